#include "core/schema/types.h"

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "core/schema/key.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "google/protobuf/any.pb.h"
#include "google/protobuf/duration.pb.h"
#include "google/protobuf/empty.pb.h"
#include "google/protobuf/field_mask.pb.h"
#include "google/protobuf/struct.pb.h"
#include "google/protobuf/timestamp.pb.h"
#include "google/protobuf/wrappers.pb.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Builds files into a pool, each after its imports.
class PoolBuilder : public pb::DescriptorPool::ErrorCollector {
 public:
  PoolBuilder(const pb::FileDescriptorSet& files, pb::DescriptorPool& pool,
              std::vector<const pb::FileDescriptor*>& built)
      : pool_(pool), built_(built) {
    for (const pb::FileDescriptorProto& file : files.file()) given_.emplace(file.name(), &file);
  }

  absl::Status Build(const std::string& name) {
    if (pool_.FindFileByName(name) != nullptr) return absl::OkStatus();
    if (!started_.insert(name).second) return Invalid(Quoted(name), " imports itself");
    pb::FileDescriptorProto file;
    if (const pb::FileDescriptor* built_in = FindBuiltInFile(name)) {
      built_in->CopyTo(&file);
    } else if (const auto given = given_.find(name); given != given_.end()) {
      file = *given->second;
    } else {
      return Invalid("the imported file ", Quoted(name),
                     " is missing: make the descriptor set with --include_imports");
    }
    if (file.syntax() == "editions" && !kHasEditions)
      return absl::UnimplementedError(Cat(Printable(name), ": ", kNoEditions));
    for (const std::string& import : file.dependency()) ASOF_RETURN_IF_ERROR(Build(import));
    const pb::FileDescriptor* built = pool_.BuildFileCollectingErrors(file, this);
    if (built == nullptr) return first_error_;
    built_.push_back(built);
    return absl::OkStatus();
  }

 private:
  void ASOF_PROTOBUF_RECORD_ERROR(ProtobufText file, ProtobufText element,
                                  const pb::Message* /*proto*/, ErrorLocation /*location*/,
                                  ProtobufText message) override {
    first_error_.Update(Invalid(Printable(Cat(file, ": ", element, ": ", message))));
  }

  pb::DescriptorPool& pool_;
  std::vector<const pb::FileDescriptor*>& built_;
  std::map<std::string, const pb::FileDescriptorProto*> given_;
  std::set<std::string> started_;
  absl::Status first_error_;
};

WellKnown WellKnownOf(const pb::Descriptor& message) {
  using D = pb::Descriptor;
  static constexpr std::array<std::pair<D::WellKnownType, WellKnown>, 8> kKinds = {{
      {D::WELLKNOWNTYPE_UNSPECIFIED, WellKnown::kNone},
      {D::WELLKNOWNTYPE_TIMESTAMP, WellKnown::kTimestamp},
      {D::WELLKNOWNTYPE_DURATION, WellKnown::kDuration},
      {D::WELLKNOWNTYPE_FIELDMASK, WellKnown::kFieldMask},
      {D::WELLKNOWNTYPE_ANY, WellKnown::kAny},
      {D::WELLKNOWNTYPE_STRUCT, WellKnown::kStruct},
      {D::WELLKNOWNTYPE_VALUE, WellKnown::kValue},
      {D::WELLKNOWNTYPE_LISTVALUE, WellKnown::kListValue},
  }};
  for (const auto& [type, kind] : kKinds) {
    if (message.well_known_type() == type) return kind;
  }
  return WellKnown::kWrapper;
}

Shape ShapeOf(const MessagePlan& plan) {
  if ((plan.well_known != WellKnown::kNone && plan.well_known != WellKnown::kStruct) ||
      plan.descriptor->file()->package() == "google.type") {
    return Shape::kLeaf;
  }
  if (plan.fields.size() != 1) return Shape::kOrdinary;
  if (plan.fields.front().repeated()) return Shape::kCollectionWrapper;
  return plan.fields.front().has_presence ? Shape::kOrdinary : Shape::kLeaf;
}

FieldPlan CompileField(const pb::FieldDescriptor& field) {
  FieldPlan plan;
  plan.descriptor = &field;
  plan.number = static_cast<uint32_t>(field.number());
  if (const pb::OneofDescriptor* oneof = field.real_containing_oneof()) plan.oneof = oneof->index();
  plan.type = field.type();
  if (field.is_repeated()) {
    plan.kind = field.is_map() ? FieldKind::kMap : FieldKind::kList;
  } else if (field.message_type() != nullptr) {
    plan.kind = FieldKind::kMessage;
  }
  plan.wire_type = WireTypeOf(field.type());
  plan.has_presence = field.has_presence() || (field.is_extension() && !field.is_repeated());
  plan.is_closed_enum = HasClosedEnum(field);
  plan.packed = field.is_packable();
  plan.name = field.is_extension() ? Cat("[", field.full_name(), "]") : field.name();
  plan.json_name = field.is_extension() ? plan.name : field.json_name();
  plan.behaviors = Behaviors::Of(field);
  return plan;
}

// In proto2, or with `json_name`, two fields can have the same JSON name. Such fields use their
// names in the .proto instead.
void SeparateJsonNames(std::vector<FieldPlan>& fields) {
  std::map<std::string, int> uses;
  for (const FieldPlan& field : fields) {
    ++uses[field.name];
    if (field.json_name != field.name) ++uses[field.json_name];
  }
  for (FieldPlan& field : fields) {
    if (uses[field.json_name] > 1) field.json_name = field.name;
  }
}

}  // namespace

absl::StatusOr<const FieldPlan*> MessagePlan::FindByName(std::string_view field_name) const {
  // A row of a wide table names all its fields, so a search for each would be slow.
  constexpr size_t kSearchedMax = 64;
  const pb::FieldDescriptor* const named =
      fields.size() > kSearchedMax ? descriptor->FindFieldByName(std::string(field_name)) : nullptr;
  if (named != nullptr) return Find(static_cast<uint32_t>(named->number()));
  for (const FieldPlan& field : fields) {
    if (field.json_name == field_name || field.name == field_name) return &field;
  }
  std::vector<std::string> names;
  for (const FieldPlan& field : fields) {
    if (field.descriptor->camelcase_name() == field_name) return &field;
    names.push_back(field_name.find('_') == std::string_view::npos ? field.json_name : field.name);
  }
  return Invalid(name(), " has no field ", Quoted(field_name), SuggestNearest(field_name, names));
}

std::vector<const pb::FileDescriptor*> Types::WellKnownFiles() {
  return {pb::Any::descriptor()->file(),      pb::Duration::descriptor()->file(),
          pb::Empty::descriptor()->file(),    pb::FieldMask::descriptor()->file(),
          pb::Struct::descriptor()->file(),   pb::Timestamp::descriptor()->file(),
          pb::BoolValue::descriptor()->file()};
}

absl::StatusOr<std::unique_ptr<const Types>> Types::Build(
    const pb::FileDescriptorSet& files, const std::vector<const pb::FileDescriptor*>& built_in) {
  std::unique_ptr<Types> types(new Types);
  PoolBuilder builder(files, types->pool_, types->files_);
  for (const pb::FileDescriptor* file : built_in) {
    ASOF_RETURN_IF_ERROR(builder.Build(std::string(file->name())));
  }
  for (const pb::FileDescriptorProto& file : files.file()) {
    ASOF_RETURN_IF_ERROR(builder.Build(file.name()));
  }
  for (const pb::FileDescriptor* file : types->files_) {
    for (int i = 0; i < file->message_type_count(); ++i) types->Compile(*file->message_type(i));
  }
  types->Link();
  return types;
}

void Types::Compile(const pb::Descriptor& descriptor) {
  MessagePlan& plan = plans_[std::string(descriptor.full_name())];
  plan.full_name = descriptor.full_name();
  plan.types = this;
  plan.descriptor = &descriptor;
  std::vector<const pb::FieldDescriptor*> fields;
  pool_.FindAllExtensions(&descriptor, &fields);
  for (int i = 0; i < descriptor.field_count(); ++i) fields.push_back(descriptor.field(i));
  std::sort(fields.begin(), fields.end(),
            [](const auto* a, const auto* b) { return a->number() < b->number(); });
  for (const pb::FieldDescriptor* field : fields) plan.fields.push_back(CompileField(*field));
  SeparateJsonNames(plan.fields);
  plan.oneof_count = descriptor.real_oneof_decl_count();
  plan.well_known = WellKnownOf(descriptor);
  plan.shape = ShapeOf(plan);
  plan.is_map_entry = descriptor.options().map_entry();
  for (int i = 0; i < descriptor.nested_type_count(); ++i) Compile(*descriptor.nested_type(i));
}

void Types::Link() {
  for (auto& [name, plan] : plans_) {
    for (FieldPlan& field : plan.fields) {
      if (const pb::Descriptor* type = field.descriptor->message_type()) {
        field.message = Find(type->full_name());
      }
    }
  }
  for (auto& [name, plan] : plans_) plan.element_key = KeyPlan::ForElement(plan);
  for (auto& [name, plan] : plans_) {
    for (FieldPlan& field : plan.fields) {
      if (field.kind == FieldKind::kList && field.message != nullptr &&
          field.message->element_key) {
        field.kind = FieldKind::kSubresources;
      }
    }
  }
}

const MessagePlan* Types::Find(std::string_view full_name) const {
  const auto found = plans_.find(full_name);
  return found == plans_.end() ? nullptr : &found->second;
}

absl::StatusOr<const MessagePlan*> Types::FindByUrl(std::string_view type_url) const {
  const size_t slash = type_url.rfind('/');
  if (slash != std::string_view::npos) {
    if (const MessagePlan* plan = Find(type_url.substr(slash + 1))) return plan;
  }
  return Invalid("the Any's type ", Quoted(type_url),
                 " is not the URL of a message in the store's schema");
}

const pb::FileDescriptor* FindBuiltInFile(std::string_view name) {
  if (!name.starts_with("google/protobuf/") && name != "asof/options.proto") return nullptr;
  return pb::DescriptorPool::generated_pool()->FindFileByName(std::string(name));
}

pb::FileDescriptorProto& ProtoOf(const pb::FileDescriptor& file, pb::FileDescriptorSet& files) {
  return *std::find_if(files.mutable_file()->begin(), files.mutable_file()->end(),
                       [&](const auto& each) { return each.name() == file.name(); });
}

pb::DescriptorProto& ProtoOf(const pb::Descriptor& message, pb::FileDescriptorSet& files) {
  const pb::Descriptor* const outer = message.containing_type();
  return outer != nullptr ? *ProtoOf(*outer, files).mutable_nested_type(message.index())
                          : *ProtoOf(*message.file(), files).mutable_message_type(message.index());
}

void AddWithImports(const pb::FileDescriptor& file, pb::FileDescriptorSet& files) {
  for (const pb::FileDescriptorProto& added : files.file()) {
    if (added.name() == file.name()) return;
  }
  for (int i = 0; i < file.dependency_count(); ++i) AddWithImports(*file.dependency(i), files);
  file.CopyTo(files.add_file());
}

}  // namespace asof::core
