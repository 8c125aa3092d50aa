#include "core/json/print.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "core/json/json.h"
#include "core/schema/types.h"
#include "core/wire/time_types.h"
#include "google/protobuf/any.pb.h"
#include "google/protobuf/util/field_mask_util.h"

namespace asof::core {
namespace {

using Field = pb::FieldDescriptor;

// Puts a comma before all but the first item of an array or an object.
void Separate(std::string& out) {
  if (out.back() != '[' && out.back() != '{') out.push_back(',');
}

void AppendName(std::string_view name, std::string& out) {
  Separate(out);
  AppendJsonString(name, out);
  out.push_back(':');
}

bool NeedsQuotes(const FieldPlan& field, const Record& record, JsonForm form) {
  switch (Field::TypeToCppType(field.type)) {
    case Field::CPPTYPE_INT64:
    case Field::CPPTYPE_UINT64:
      return form != JsonForm::kBareIntegers;
    case Field::CPPTYPE_STRING:
      return true;
    case Field::CPPTYPE_FLOAT:
    case Field::CPPTYPE_DOUBLE:
      return !std::isfinite(FloatingValue(field.type, record.bits));
    case Field::CPPTYPE_ENUM:
      return field.descriptor->enum_type()->FindValueByNumber(static_cast<int>(record.bits)) !=
             nullptr;
    default:
      return false;
  }
}

void AppendMembers(const MessagePlan& plan, std::string_view message, std::string& out,
                   JsonForm form) {
  WireReader reader(message);
  for (Record run; reader.NextRun(run);) {
    // Only bytes that are newer than the plan can have a field that it lacks.
    if (const FieldPlan* field = plan.Find(run.number)) {
      AppendName(field->json_name, out);
      AppendFieldJson(*field, run.raw, out, form);
    }
  }
}

// The paths in lowerCamel, as fields are named in JSON, with commas between them.
std::string FieldMaskText(std::string_view message) {
  std::string text;
  WireReader reader(message);
  for (Record path; reader.Next(path);) {
    if (!text.empty()) text.push_back(',');
    bool starts_word = false;
    for (const char each : path.payload) {
      if (each != '_')
        text.push_back(starts_word ? absl::ascii_toupper(static_cast<uint8_t>(each)) : each);
      starts_word = each == '_';
    }
  }
  return text;
}

bool FieldMaskReadsBack(const std::string& text, std::string_view message) {
  pb::FieldMask back;
  return pb::util::FieldMaskUtil::FromJsonString(text, &back) &&
         back.SerializeAsString() == message;
}

void AppendAny(const MessagePlan& plan, std::string_view message, std::string& out, JsonForm form) {
  const std::string_view url = FieldOrEmpty(message, pb::Any::kTypeUrlFieldNumber).payload;
  const std::string_view value = FieldOrEmpty(message, pb::Any::kValueFieldNumber).payload;
  out.push_back('{');
  if (!url.empty()) {
    AppendName("@type", out);
    AppendJsonString(url, out);
  }
  if (const absl::StatusOr<const MessagePlan*> type = plan.types->FindByUrl(url); type.ok()) {
    if ((*type)->well_known == WellKnown::kNone) {
      AppendMembers(**type, value, out, form);
    } else {
      AppendName("value", out);
      AppendJson(**type, value, out, form);
    }
  }
  out.push_back('}');
}

}  // namespace

void AppendJson(const MessagePlan& plan, std::string_view message, std::string& out,
                JsonForm form) {
  switch (plan.well_known) {
    case WellKnown::kWrapper:
    case WellKnown::kStruct:
    case WellKnown::kListValue:
      return AppendFieldJson(plan.fields.front(), message, out, form);
    case WellKnown::kTimestamp:
      return AppendJsonString(TimestampText(message), out);
    case WellKnown::kDuration:
      return AppendJsonString(DurationText(message), out);
    case WellKnown::kValue:
      return AppendFieldJson(*plan.Find(std::max(FirstRecord(message).number, 1U)), message, out,
                             form);
    case WellKnown::kAny:
      return AppendAny(plan, message, out, form);
    case WellKnown::kFieldMask:
      if (const std::string text = FieldMaskText(message);
          form != JsonForm::kExact || FieldMaskReadsBack(text, message))
        return AppendJsonString(text, out);
      break;
    case WellKnown::kNone:
      break;
  }
  out.push_back('{');
  AppendMembers(plan, message, out, form);
  out.push_back('}');
}

void AppendFieldJson(const FieldPlan& field, std::string_view run, std::string& out,
                     JsonForm form) {
  if (!field.repeated()) return AppendValueJson(field, FirstRecord(run), out, form);
  const bool is_map = field.kind == FieldKind::kMap;
  out.push_back(is_map ? '{' : '[');
  ForEachElement(field, run, [&](const Record& element) {
    if (is_map) {
      const MessagePlan& entry = *field.message;
      AppendName(ScalarText(*entry.Find(kEntryKey)->descriptor, FirstRecord(element.payload)), out);
      AppendValueJson(*entry.Find(kEntryValue), FieldOrEmpty(element.payload, kEntryValue), out,
                      form);
    } else {
      Separate(out);
      AppendValueJson(field, element, out, form);
    }
  });
  out.push_back(is_map ? '}' : ']');
}

void AppendValueJson(const FieldPlan& field, const Record& record, std::string& out,
                     JsonForm form) {
  if (field.message != nullptr) return AppendJson(*field.message, record.payload, out, form);
  if (field.IsNullValue() && record.bits == 0) {
    out.append("null");
  } else if (NeedsQuotes(field, record, form)) {
    AppendJsonString(ScalarText(*field.descriptor, record), out);
  } else {
    out.append(ScalarText(*field.descriptor, record));
  }
}

}  // namespace asof::core
