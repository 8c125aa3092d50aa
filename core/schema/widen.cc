#include "core/schema/widen.h"

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "log/util/status.h"

namespace asof::core {
namespace {

std::string TypeNameOf(const pb::FieldDescriptor& field) {
  if (field.type() != pb::FieldDescriptor::TYPE_MESSAGE) return std::string(field.type_name());
  return std::string(field.message_type()->full_name());
}

bool IsWider(const pb::FieldDescriptor& wide, const pb::FieldDescriptor& narrow) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 7> kNarrowAndWide = {{
      {"int32", "int64"},
      {"sint32", "sint64"},
      {"uint32", "uint64"},
      {"uint32", "int64"},
      {"google.protobuf.Int32Value", "google.protobuf.Int64Value"},
      {"google.protobuf.UInt32Value", "google.protobuf.UInt64Value"},
      {"google.protobuf.UInt32Value", "google.protobuf.Int64Value"},
  }};
  const std::string from = TypeNameOf(narrow);
  const std::string to = TypeNameOf(wide);
  return std::ranges::any_of(
      kNarrowAndWide, [&](const auto& each) { return each.first == from && each.second == to; });
}

// How stored::Schema::narrower_types lists the field.
std::string NarrowerType(const pb::FieldDescriptor& field) {
  return Cat(field.containing_type()->full_name(), " ", field.number(), " ", TypeNameOf(field));
}

// Gives `field`, which is defined in `files`, the type of `like`.
void Retype(const pb::FieldDescriptor& field, const pb::FieldDescriptor& like,
            pb::FileDescriptorSet& files) {
  pb::FieldDescriptorProto& proto =
      *ProtoOf(*field.containing_type(), files).mutable_field(field.index());
  proto.set_type(static_cast<pb::FieldDescriptorProto::Type>(like.type()));
  if (like.message_type() != nullptr) proto.set_type_name(Cat(".", TypeNameOf(like)));
}

}  // namespace

absl::StatusOr<Widened> Widen(const Types& stored, pb::FileDescriptorSet files, bool newest,
                              stored::Schema& schema) {
  Widened widened;
  ASOF_ASSIGN_OR_RETURN(widened.incoming, Types::Build(files));
  bool has_narrower = false;
  for (const auto& [name, plan] : widened.incoming->plans()) {
    const pb::Descriptor* const old = stored.pool().FindMessageTypeByName(name);
    for (int i = 0; old != nullptr && i < old->field_count(); ++i) {
      const pb::FieldDescriptor& before = *old->field(i);
      const pb::FieldDescriptor* const after = plan.descriptor->FindFieldByNumber(before.number());
      if (after == nullptr) continue;
      if (IsWider(*after, before)) {
        Retype(before, *after, *schema.mutable_files());
        schema.add_narrower_types(NarrowerType(before));
        widened.fields.push_back(
            Cat(before.full_name(), " from ", TypeNameOf(before), " to ", TypeNameOf(*after)));
      } else if (!newest && IsWider(before, *after) &&
                 std::ranges::count(schema.narrower_types(), NarrowerType(*after)) > 0) {
        Retype(*after, before, files);
        has_narrower = true;
      }
    }
  }
  if (!widened.fields.empty()) {
    ASOF_ASSIGN_OR_RETURN(widened.stored, Types::Build(schema.files()));
  }
  if (has_narrower) {
    ASOF_ASSIGN_OR_RETURN(widened.incoming, Types::Build(files));
  }
  return widened;
}

}  // namespace asof::core
