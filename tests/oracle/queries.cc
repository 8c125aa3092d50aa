#include "tests/oracle/queries.h"

#include <algorithm>

#include "tests/oracle/masks.h"

namespace asof::test {
namespace {

std::string ValueOf(const pb::Message& message, Field field) {
  const MessagePtr alone(message.New());
  CopyField(message, field, *alone);
  return Fingerprint(*alone);
}

bool IsWhole(Field field) {
  return field->is_repeated() || field->message_type() == nullptr || IsLeaf(*field->message_type());
}

bool Matches(const pb::Message& filter, const pb::Message& state);

bool FieldMatches(const pb::Message& filter, Field field, const pb::Message& state) {
  const pb::Reflection& r = *filter.GetReflection();
  if (field->is_map()) {
    for (int i = 0; i < r.FieldSize(filter, field); ++i) {
      const pb::Message& wanted = r.GetRepeatedMessage(filter, field, i);
      const pb::Message* held = FindElement(state, field, KeyOf(wanted));
      if (held == nullptr || !FieldMatches(wanted, field->message_type()->map_value(), *held))
        return false;
    }
    return true;
  }
  if (IsWhole(field)) return ValueOf(filter, field) == ValueOf(state, field);
  const bool present = state.GetDescriptor()->options().map_entry() || r.HasField(state, field);
  return present && Matches(r.GetMessage(filter, field), r.GetMessage(state, field));
}

bool Matches(const pb::Message& filter, const pb::Message& state) {
  const std::vector<Field> fields = PopulatedFields(filter);
  return std::all_of(fields.begin(), fields.end(),
                     [&](Field field) { return FieldMatches(filter, field, state); });
}

// The Struct that a field is or, as a Value, holds, if that has any keys. Paths go by those keys.
const pb::Message* JsonObjectIn(const pb::Message& message, Field field) {
  if (field->is_repeated() || field->message_type() == nullptr) return nullptr;
  const pb::Message& inner = message.GetReflection()->GetMessage(message, field);
  if (inner.GetTypeName() == "google.protobuf.Value")
    return JsonObjectIn(inner, inner.GetDescriptor()->FindFieldByName("struct_value"));
  return inner.GetTypeName() == "google.protobuf.Struct" && !PopulatedFields(inner).empty()
             ? &inner
             : nullptr;
}

void AddValues(const pb::Message& message, Field field, const std::string& path,
               std::map<std::string, std::string>& values) {
  const pb::Reflection& r = *message.GetReflection();
  if (field->is_map()) {
    for (int i = 0; i < r.FieldSize(message, field); ++i) {
      const pb::Message& entry = r.GetRepeatedMessage(message, field, i);
      AddValues(entry, field->message_type()->map_value(), path + "." + KeySegment(entry), values);
    }
  } else if (const pb::Message* object = JsonObjectIn(message, field)) {
    AddValues(*object, object->GetDescriptor()->field(0), path, values);
  } else if (IsWhole(field) || PopulatedFields(r.GetMessage(message, field)).empty()) {
    const bool is_value = field->message_type() != nullptr &&
                          field->message_type()->full_name() == "google.protobuf.Value";
    values[path] = std::string(is_value ? kWholeValue : "") + ValueOf(message, field);
  } else {
    const pb::Message& inner = r.GetMessage(message, field);
    for (const Field each : PopulatedFields(inner))
      AddValues(inner, each, path + "." + std::string(each->name()), values);
  }
}

}  // namespace

RandomFilters::RandomFilters(World& world) {
  for (int count = world.random.Below(3); count > 0; --count) {
    const pb::Message& key = world.PickKey();
    const pb::Message* state = world.naive.StateAt(KeyOf(key), world.PickTime());
    MessagePtr& filter = filters.emplace_back(key.New());
    const bool by_fields = state != nullptr && !world.random.OneIn(3);
    if (by_fields) filter = Project(*state, {RandomPaths(world.random, *state).front()});
    for (const Field field : KeyFields(*key.GetDescriptor())) {
      if (world.random.OneIn(4) == by_fields) CopyField(key, field, *filter);
    }
  }
}

bool RandomFilters::Pass(const pb::Message* state) const {
  return state != nullptr && (filters.empty() || std::any_of(filters.begin(), filters.end(),
                                                             [&](const MessagePtr& filter) {
                                                               return Matches(*filter, *state);
                                                             }));
}

std::vector<Filter> RandomFilters::ForStore() const {
  std::vector<Filter> converted;
  converted.reserve(filters.size());
  for (const MessagePtr& filter : filters) converted.emplace_back(*filter);
  return converted;
}

std::map<std::string, std::string> ValuesByPath(const pb::Message* state) {
  std::map<std::string, std::string> values;
  if (state == nullptr) return values;
  for (const Field field : PopulatedFields(*state))
    AddValues(*state, field, std::string(field->name()), values);
  return values;
}

}  // namespace asof::test
