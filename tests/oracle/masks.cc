#include "tests/oracle/masks.h"

#include <algorithm>
#include <span>

#include "absl/strings/str_replace.h"
#include "google/protobuf/text_format.h"
#include "tests/oracle/merge.h"
#include "tests/oracle/random_value.h"

namespace asof::test {
namespace {

bool Has(const pb::Message& message, Field field) {
  const std::vector<Field> fields = PopulatedFields(message);
  return std::count(fields.begin(), fields.end(), field) > 0;
}

bool CanBeEntered(const pb::Descriptor* type) {
  return type != nullptr && type->name() != "Any" && type->name() != "Duration" &&
         type->name() != "Value";
}

void Extend(Random& random, const pb::Message& guide, Path& path) {
  const pb::Reflection& r = *guide.GetReflection();
  const pb::Descriptor& type = *guide.GetDescriptor();
  const std::vector<Field> populated = PopulatedFields(guide);
  const Field field = populated.empty() || random.OneIn(3)
                          ? type.field(random.Below(type.field_count()))
                          : random.Pick(populated);
  path.push_back({field, nullptr});
  if (random.OneIn(3)) return;
  if (field->is_map()) {
    auto& entry = path.back().entry;
    entry.reset(r.GetMessageFactory()->GetPrototype(field->message_type())->New());
    if (const int size = r.FieldSize(guide, field); size > 0 && !random.OneIn(3)) {
      entry->CopyFrom(r.GetRepeatedMessage(guide, field, random.Below(size)));
    } else {
      FillKey(random, *entry);
    }
    const Field value = field->message_type()->map_value();
    if (CanBeEntered(value->message_type()) && random.OneIn(2))
      Extend(random, entry->GetReflection()->GetMessage(*entry, value), path);
  } else if (!field->is_repeated() && CanBeEntered(field->message_type())) {
    Extend(random, r.GetMessage(guide, field), path);
  }
}

// Whether `outer` names all that `inner` does.
bool Covers(const Path& outer, const Path& inner) {
  if (outer.size() > inner.size()) return false;
  for (size_t i = 0; i < outer.size(); ++i) {
    if (outer[i].field != inner[i].field) return false;
    if (outer[i].entry && (!inner[i].entry || KeyOf(*outer[i].entry) != KeyOf(*inner[i].entry)))
      return false;
  }
  return true;
}

// The rows of Update's table, for a field that the value populates.
void UpdateField(const pb::Message& from, Field field, const UpdateOptions& options,
                 pb::Message& to) {
  const pb::Reflection& r = *from.GetReflection();
  if (field->is_repeated()) {
    if (options.replace_repeated) r.ClearField(&to, field);
    for (int i = 0; (field->is_map() || IsSubresourceList(field)) && i < r.FieldSize(from, field);
         ++i) {
      RemoveElement(to, field, KeyOf(r.GetRepeatedMessage(from, field, i)));
    }
    const MessagePtr alone(from.New());
    CopyField(from, field, *alone);
    to.MergeFrom(*alone);
    return;
  }
  const pb::Descriptor* type = field->message_type();
  if (type == nullptr || IsLeaf(*type) || options.replace_messages)
    return CopyField(from, field, to);
  const pb::Message& inner = r.GetMessage(from, field);
  if (IsCollectionWrapper(*type) && PopulatedFields(inner).empty())
    return CopyField(from, field, to);
  pb::Message& target = *r.MutableMessage(&to, field);
  for (const Field each : PopulatedFields(inner)) UpdateField(inner, each, options, target);
}

void ApplyPath(const pb::Message& from, std::span<const PathStep> path,
               const UpdateOptions& options, pb::Message& to);

void ApplyToEntry(const pb::Message& from, std::span<const PathStep> path,
                  const UpdateOptions& options, pb::Message& to) {
  const pb::Reflection& r = *from.GetReflection();
  const Field field = path.front().field;
  const SortKey key = KeyOf(*path.front().entry);
  const pb::Message* given = FindElement(from, field, key);
  if (path.size() == 1) {
    RemoveElement(to, field, key);
    if (given != nullptr) r.AddMessage(&to, field)->CopyFrom(*given);
    return;
  }
  if (given != nullptr && FindElement(to, field, key) == nullptr) {
    CopyField(*given, field->message_type()->map_key(), *r.AddMessage(&to, field));
  }
  pb::Message* held = FindElement(to, field, key);
  if (held == nullptr) return;
  const MessagePtr nothing(held->New());
  const pb::Reflection& entry = *held->GetReflection();
  const Field value = field->message_type()->map_value();
  ApplyPath(entry.GetMessage(given != nullptr ? *given : *nothing, value), path.subspan(1), options,
            *entry.MutableMessage(held, value));
}

void ApplyPath(const pb::Message& from, std::span<const PathStep> path,
               const UpdateOptions& options, pb::Message& to) {
  const pb::Reflection& r = *from.GetReflection();
  const Field field = path.front().field;
  if (path.front().entry) return ApplyToEntry(from, path, options, to);
  if (path.size() > 1) {
    if (!Has(from, field) && !Has(to, field)) return;
    return ApplyPath(r.GetMessage(from, field), path.subspan(1), options,
                     *r.MutableMessage(&to, field));
  }
  const bool is_message = field->message_type() != nullptr && !field->is_repeated();
  if (!Has(from, field) || (is_message && PopulatedFields(r.GetMessage(from, field)).empty())) {
    CopyField(from, field, to);
  } else {
    UpdateField(from, field, options, to);
  }
}

}  // namespace

std::vector<Path> RandomPaths(Random& random, const pb::Message& guide) {
  const std::vector<Field> key = KeyFields(*guide.GetDescriptor());
  std::vector<Path> paths;
  for (const size_t count = 1 + random.Below(5U); paths.size() < count;) {
    Extend(random, guide, paths.emplace_back());
    if (std::count(key.begin(), key.end(), paths.back().front().field) > 0) paths.pop_back();
  }
  return paths;
}

std::string KeySegment(const pb::Message& entry) {
  const Field key = entry.GetDescriptor()->map_key();
  std::string text;
  if (key->type() != pb::FieldDescriptor::TYPE_STRING) {
    pb::TextFormat::PrintFieldValueToString(entry, key, -1, &text);
    return text;
  }
  text = entry.GetReflection()->GetString(entry, key);
  if (!text.empty() && text.find_first_not_of("abx") == std::string::npos) return text;
  return "`" + absl::StrReplaceAll(text, {{"`", "``"}}) + "`";
}

std::string MaskText(Random& random, const std::vector<Path>& paths) {
  std::string text;
  for (const Path& path : paths) {
    const char* separator = text.empty() ? "" : random.Pick({",", ", "});
    for (const PathStep& step : path) {
      text += std::exchange(separator, ".");
      text += random.OneIn(2) ? step.field->name() : step.field->json_name();
      if (step.entry) text += "." + KeySegment(*step.entry);
    }
  }
  return text;
}

void ApplyMask(const pb::Message& value, const std::vector<Path>& paths,
               const UpdateOptions& options, pb::Message& state) {
  const MessagePtr tidy = Copy(value);
  TidySubresources(*tidy);
  for (const Path& path : paths) {
    const bool covered = std::any_of(paths.begin(), paths.end(), [&](const Path& other) {
      return Covers(other, path) && (&other < &path || !Covers(path, other));
    });
    if (!covered) ApplyPath(*tidy, path, options, state);
  }
  TidySubresources(state);
}

MessagePtr Project(const pb::Message& state, const std::vector<Path>& paths) {
  MessagePtr projected(state.New());
  ApplyMask(state, paths, {}, *projected);
  return projected;
}

}  // namespace asof::test
