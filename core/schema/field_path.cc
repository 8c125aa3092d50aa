#include "core/schema/field_path.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "core/limits.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<FieldPath> FieldPath::Resolve(const MessagePlan& model, PathText text,
                                             Wildcards wildcards, size_t& resolved) {
  resolved = 0;
  NameFieldsOfStruct(model, text);
  ASOF_RETURN_IF_ERROR(text.CheckDepth());

  FieldPath path;
  for (const Segment& segment : text.segments) {
    ASOF_RETURN_IF_ERROR(path.AddSegment(model, segment, wildcards));
    ++resolved;
  }
  return path;
}

absl::Status FieldPath::AddSegment(const MessagePlan& model, const Segment& segment,
                                   Wildcards wildcards) {
  const FieldPlan* const outer = steps_.empty() ? nullptr : &last();
  if (outer != nullptr && outer->kind == FieldKind::kMap) {
    if (segment.quoted || segment.text != "*") return EnterMapAt(segment.text);
    if (wildcards == Wildcards::kRefused)
      return Invalid("name one key of the map ", outer->name, ", or write the key * in quotes");
    EnterMap(std::nullopt);
    return absl::OkStatus();
  }
  if (outer != nullptr && outer->repeated() && !segment.text.empty() &&
      absl::ascii_isdigit(static_cast<uint8_t>(segment.text.front())))
    return Invalid(outer->name, " is a list, whose elements a path cannot pick by number");
  if (outer != nullptr && outer->message == nullptr)
    return Invalid("a path cannot go on past the scalar ", outer->name);

  ASOF_ASSIGN_OR_RETURN(const FieldPlan* field,
                        (outer != nullptr ? *outer->message : model).FindByName(segment.text));
  Add(*field);
  return absl::OkStatus();
}

void FieldPath::EnterMap(std::optional<std::string> key_record) {
  steps_.back().key = std::move(key_record);
  Add(*last().message->Find(kEntryValue));
}

absl::Status FieldPath::EnterMapAt(std::string_view key) {
  std::string record;
  ASOF_RETURN_IF_ERROR(
      AppendScalarFromText(*last().message->Find(kEntryKey)->descriptor, key, record));
  EnterMap(std::move(record));
  return absl::OkStatus();
}

void FieldPath::Unwrap() {
  if (IsOfType(last(), WellKnown::kWrapper)) Add(last().message->fields.front());
}

void FieldPath::EnterCollection() {
  if (last().message == nullptr) return;
  const std::vector<FieldPlan>& inner = last().message->fields;
  if (inner.size() == 1 && inner.front().repeated()) Add(inner.front());
}

const FieldPlan* FieldPath::FirstRepeated() const {
  for (const PathStep& step : steps_) {
    if (step.field->repeated() && !step.key) return step.field;
  }
  return nullptr;
}

bool FieldPath::IsComparable() const {
  return last().message == nullptr || IsOfType(last(), WellKnown::kTimestamp) ||
         IsOfType(last(), WellKnown::kDuration) || IsOfType(last(), WellKnown::kValue) ||
         IsDay(last());
}

absl::StatusOr<FieldPath> FieldPath::FromStored(const MessagePlan& model,
                                                const stored::Path& stored) {
  FieldPath path;
  const MessagePlan* plan = &model;
  for (const stored::Path::Step& step : stored.steps()) {
    const FieldPlan* const field = plan != nullptr ? plan->Find(step.field()) : nullptr;
    if (field == nullptr) break;
    path.steps_.push_back({field, step.has_key() ? std::optional(step.key()) : std::nullopt});
    plan = field->message;
  }
  if (path.steps_.empty() || std::ssize(path.steps_) < stored.steps_size())
    return DataLoss("a stored path does not fit ", model.name());
  return path;
}

stored::Path FieldPath::ToStored() const {
  stored::Path stored;
  for (const PathStep& step : steps_) {
    stored::Path::Step& out = *stored.add_steps();
    out.set_field(step.field->number);
    if (step.key) out.set_key(*step.key);
  }
  return stored;
}

std::string FieldPath::Text() const {
  std::string text;
  bool is_in_value = false;
  for (size_t i = 0; i < steps_.size(); ++i) {
    const auto& [field, key_record] = steps_[i];
    const FieldPlan* const outer = i > 0 ? steps_[i - 1].field : nullptr;
    if (outer != nullptr &&
        (outer->kind == FieldKind::kMap || IsOfType(*outer, WellKnown::kWrapper)))
      continue;

    const std::string key = key_record ? ScalarText(*field->message->Find(kEntryKey)->descriptor,
                                                    FirstRecord(*key_record))
                                       : "";
    // A path goes into a Struct by the keys of its JSON.
    const bool is_in_struct = outer != nullptr && IsOfType(*outer, WellKnown::kStruct);
    const bool enters_object = outer != nullptr && IsOfType(*outer, WellKnown::kValue) &&
                               field->number == kValueObject && i + 1 < steps_.size();
    is_in_value = is_in_value || enters_object;
    if (!enters_object && !(is_in_struct && (is_in_value || key != field->name)))
      AppendSegment(field->name, text);

    if (key_record) {
      AppendSegment(key, text, is_in_value && IsFieldOfValue(key));
    } else if (field->kind == FieldKind::kMap && i + 1 < steps_.size()) {
      text += ".*";
    }
  }
  return text;
}

}  // namespace asof::core
