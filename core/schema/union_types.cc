#include "core/schema/union_types.h"

#include <algorithm>
#include <set>
#include <utility>

#include "log/util/status.h"

namespace asof::core {
namespace {

using Field = pb::FieldDescriptor;

// Pairs up the children of two parents by `identify`. The stored children come first, in their
// order, and then the new ones.
template <typename Parent, typename Child, typename Identify>
std::vector<Both<Child>> PairUp(Both<Parent> parents, int (Parent::*count)() const,
                                const Child* (Parent::*child)(int) const, Identify identify) {
  std::vector<Both<Child>> pairs;
  std::map<std::decay_t<std::invoke_result_t<Identify, const Child*>>, size_t> positions;
  for (int i = 0; parents.stored != nullptr && i < (parents.stored->*count)(); ++i) {
    pairs.push_back({(parents.stored->*child)(i), nullptr});
    positions.emplace(std::invoke(identify, pairs.back().stored), pairs.size() - 1);
  }
  for (int i = 0; parents.incoming != nullptr && i < (parents.incoming->*count)(); ++i) {
    const Child* incoming = (parents.incoming->*child)(i);
    const auto found = positions.find(std::invoke(identify, incoming));
    (found == positions.end() ? pairs.emplace_back() : pairs[found->second]).incoming = incoming;
  }
  return pairs;
}

// Returns all that decides how a field is encoded, as a .proto would say it.
std::string TypeText(const Field& field) {
  if (field.is_map()) {
    return Cat("map<", TypeText(*field.message_type()->map_key()), ", ",
               TypeText(*field.message_type()->map_value()), ">");
  }
  std::string text = field.is_repeated() ? "repeated " : "";
  if (field.type() == Field::TYPE_GROUP) text += "group ";
  if (field.message_type() != nullptr) return text + std::string(field.message_type()->full_name());
  if (field.enum_type() != nullptr) return Cat(text, "enum ", field.enum_type()->full_name());
  return text + std::string(field.type_name());
}

template <typename Descriptor>
absl::Status CheckSyntax(Both<Descriptor> both) {
  if (both.stored == nullptr || both.incoming == nullptr) return absl::OkStatus();
  const std::string before = SyntaxOf(*both.stored->file());
  const std::string after = SyntaxOf(*both.incoming->file());
  if (before == after) return absl::OkStatus();
  return FailedPrecondition(both.stored->full_name(), " is stored as ", before,
                            " and cannot become ", after);
}

bool ShareOneof(const Field& a, const Field& b) {
  return a.real_containing_oneof() != nullptr &&
         a.real_containing_oneof() == b.real_containing_oneof();
}

absl::Status OneofChanged(const Field& a, const Field& b) {
  return FailedPrecondition(a.full_name(), " and ", b.name(), " are stored ",
                            ShareOneof(a, b) ? "in one oneof" : "as independent fields",
                            ", and that cannot change");
}

// Returns the oneof that a field is in after the union, or null.
absl::StatusOr<const pb::OneofDescriptor*> OneofOf(Both<Field> field,
                                                   const std::vector<Both<Field>>& fields,
                                                   const pb::Descriptor* stored_message) {
  const auto* stored = field.stored != nullptr ? field.stored->real_containing_oneof() : nullptr;
  const auto* incoming =
      field.incoming != nullptr ? field.incoming->real_containing_oneof() : nullptr;
  if (field.incoming == nullptr || (stored == nullptr && incoming == nullptr)) return stored;
  for (const Both<Field>& other : fields) {
    if (other.stored == nullptr || other.incoming == nullptr || other.stored == field.stored) {
      continue;
    }
    const bool together = ShareOneof(*field.incoming, *other.incoming);
    if (field.stored != nullptr && ShareOneof(*field.stored, *other.stored) != together) {
      return OneofChanged(*field.stored, *other.stored);
    }
    if (together && stored == nullptr) stored = other.stored->real_containing_oneof();
  }
  if (stored != nullptr) return stored;
  const auto* namesake =
      stored_message != nullptr ? stored_message->FindOneofByName(incoming->name()) : nullptr;
  if (namesake == nullptr || namesake->field(0)->real_containing_oneof() == nullptr)
    return incoming;
  if (field.stored != nullptr) return OneofChanged(*field.stored, *namesake->field(0));
  return namesake;
}

// proto3 gives each `optional` field a oneof of its own, after the real ones.
void AddSyntheticOneofs(pb::DescriptorProto& message) {
  std::set<std::string> taken;
  for (const auto& field : message.field()) taken.insert(field.name());
  for (const auto& oneof : message.oneof_decl()) taken.insert(oneof.name());
  for (pb::FieldDescriptorProto& field : *message.mutable_field()) {
    if (!field.proto3_optional()) continue;
    std::string name = "_" + field.name();
    while (!taken.insert(name).second) name.insert(name.begin(), 'X');
    field.set_oneof_index(message.oneof_decl_size());
    message.add_oneof_decl()->set_name(name);
  }
}

absl::Status CheckNamesDiffer(const std::vector<Both<Field>>& fields, bool rename) {
  std::map<std::string, int> numbers;
  for (const Both<Field>& both : fields) {
    const Field& field = both.Preferred(rename);
    const auto [first, added] = numbers.emplace(field.name(), field.number());
    if (added) continue;
    return FailedPrecondition(field.full_name(), " would name both field ", first->second,
                              " and field ", field.number(), ": a dropped field keeps its name, ",
                              "so give the stored one another with `asof schema add`");
  }
  return absl::OkStatus();
}

absl::Status UniteFields(Both<pb::Descriptor> both, bool rename, pb::DescriptorProto& out) {
  const std::vector<Both<Field>> fields =
      PairUp(both, &pb::Descriptor::field_count, &pb::Descriptor::field, &Field::number);
  ASOF_RETURN_IF_ERROR(CheckNamesDiffer(fields, rename));
  // The members of a oneof must be adjacent, so each member is placed with the first member of its
  // oneof.
  std::multimap<size_t, pb::FieldDescriptorProto> placed;
  std::map<const pb::OneofDescriptor*, std::pair<int, size_t>> index_and_place;
  for (const Both<Field>& field : fields) {
    pb::FieldDescriptorProto proto;
    ASOF_RETURN_IF_ERROR(Unite(field, rename, proto));
    ASOF_ASSIGN_OR_RETURN(const pb::OneofDescriptor* oneof, OneofOf(field, fields, both.stored));
    size_t place = placed.size();
    if (oneof != nullptr) {
      const auto [entry, added] = index_and_place.try_emplace(oneof, out.oneof_decl_size(), place);
      if (added) oneof->CopyTo(out.add_oneof_decl());
      proto.set_oneof_index(entry->second.first);
      proto.clear_proto3_optional();
      place = entry->second.second;
    }
    placed.emplace(place, std::move(proto));
  }
  for (auto& [place, proto] : placed) *out.add_field() = std::move(proto);
  AddSyntheticOneofs(out);
  // A map's entry type is named after its field, so it goes with whichever field was chosen.
  std::map<int, const pb::Descriptor*> entries;
  for (const Both<Field>& field : fields) {
    const Field& chosen = field.Preferred(rename);
    if (chosen.is_map()) entries[chosen.number()] = chosen.message_type();
  }
  for (const auto& [number, entry] : entries) {
    ASOF_RETURN_IF_ERROR(Unite({entry, nullptr}, rename, *out.add_nested_type()));
  }
  return absl::OkStatus();
}

// Gives `out` the numbers that either side leaves to extensions, except those that are now fields.
void UniteExtensionRanges(Both<pb::Descriptor> both, pb::DescriptorProto& out) {
  constexpr int kField = -1'000'000;
  std::map<int, int> steps;
  for (const pb::Descriptor* message : {both.stored, both.incoming}) {
    for (int i = 0; message != nullptr && i < message->extension_range_count(); ++i) {
      const auto [start, end] = ExtensionRangeOf(*message, i);
      ++steps[start];
      --steps[end];
    }
  }
  for (const pb::FieldDescriptorProto& field : out.field()) {
    steps[field.number()] += kField;
    steps[field.number() + 1] -= kField;
  }
  int level = 0;
  for (const auto& [number, step] : steps) {
    const bool was_open = level > 0;
    level += step;
    if (!was_open && level > 0) out.add_extension_range()->set_start(number);
    if (was_open && level <= 0) out.mutable_extension_range()->rbegin()->set_end(number);
  }
}

}  // namespace

absl::Status Unite(Both<Field> both, bool rename, pb::FieldDescriptorProto& out) {
  if (both.stored != nullptr && both.incoming != nullptr) {
    const Field& stored = *both.stored;
    const Field& incoming = *both.incoming;
    if (TypeText(stored) != TypeText(incoming)) {
      return FailedPrecondition("field ", stored.number(), " of ",
                                stored.containing_type()->full_name(), " (", stored.name(),
                                ") is stored as ", TypeText(stored), " and cannot become ",
                                TypeText(incoming));
    }
    if (stored.number() != incoming.number() ||
        stored.containing_type()->full_name() != incoming.containing_type()->full_name()) {
      return FailedPrecondition(stored.full_name(), " is stored as field ", stored.number(), " of ",
                                stored.containing_type()->full_name(), " and cannot move");
    }
  }
  const Field& chosen = both.Preferred(rename);
  chosen.CopyTo(&out);
  out.set_json_name(chosen.json_name());
  out.clear_oneof_index();
  // A field that has gained presence keeps it, since its stored zeros would be lost otherwise.
  bool has_presence = false;
  for (const Field* field : {both.stored, both.incoming}) {
    if (field == nullptr) continue;
    has_presence = has_presence || field->has_presence() || field->is_extension();
    pb::FieldDescriptorProto own;
    field->CopyTo(&own);
    if (own.proto3_optional()) out.set_proto3_optional(true);
  }
  UniteOptions(both, rename, out);
  SpellOutFeatures(chosen, has_presence, out);
  return absl::OkStatus();
}

absl::Status Unite(Both<pb::Descriptor> both, bool rename, pb::DescriptorProto& out) {
  using D = pb::Descriptor;
  ASOF_RETURN_IF_ERROR(CheckSyntax(both));
  out.set_name(both.Preferred(rename).name());
  ASOF_RETURN_IF_ERROR(UniteFields(both, rename, out));
  for (const auto nested : PairUp(both, &D::nested_type_count, &D::nested_type, &D::name)) {
    if (nested.Preferred(rename).options().map_entry()) continue;
    ASOF_RETURN_IF_ERROR(Unite(nested, rename, *out.add_nested_type()));
  }
  for (const auto nested :
       PairUp(both, &D::enum_type_count, &D::enum_type, &pb::EnumDescriptor::name)) {
    ASOF_RETURN_IF_ERROR(Unite(nested, rename, *out.add_enum_type()));
  }
  for (const auto nested : PairUp(both, &D::extension_count, &D::extension, &Field::name)) {
    ASOF_RETURN_IF_ERROR(Unite(nested, rename, *out.add_extension()));
  }
  UniteExtensionRanges(both, out);
  UniteOptions(both, rename, out);
  return absl::OkStatus();
}

absl::Status Unite(Both<pb::EnumDescriptor> both, bool rename, pb::EnumDescriptorProto& out) {
  ASOF_RETURN_IF_ERROR(CheckSyntax(both));
  out.set_name(both.Preferred(rename).name());
  // A number takes all its names, aliases included, from one side.
  std::set<int> numbers;
  for (const pb::EnumDescriptor* side : {both.stored, both.incoming}) {
    for (int i = 0; side != nullptr && i < side->value_count(); ++i) {
      const int number = side->value(i)->number();
      if (!numbers.insert(number).second) continue;
      const pb::EnumDescriptor& preferred = both.Preferred(rename);
      const auto& from = preferred.FindValueByNumber(number) != nullptr ? preferred : *side;
      for (int j = 0; j < from.value_count(); ++j) {
        if (from.value(j)->number() == number) from.value(j)->CopyTo(out.add_value());
      }
    }
  }
  UniteOptions(both, rename, out);
  SpellOutFeatures(both.stored != nullptr ? *both.stored : *both.incoming, out);
  if (std::ssize(numbers) == out.value_size() && out.has_options()) {
    out.mutable_options()->clear_allow_alias();
    if (out.options().ByteSizeLong() == 0) out.clear_options();
  }
  return absl::OkStatus();
}

absl::Status Unite(Both<pb::ServiceDescriptor> both, bool rename, pb::ServiceDescriptorProto& out) {
  using S = pb::ServiceDescriptor;
  out.set_name(both.Preferred(rename).name());
  for (const auto method :
       PairUp(both, &S::method_count, &S::method, &pb::MethodDescriptor::name)) {
    method.Preferred(rename).CopyTo(out.add_method());
  }
  UniteOptions(both, rename, out);
  return absl::OkStatus();
}

}  // namespace asof::core
