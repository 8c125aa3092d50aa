#include "core/json/read.h"

#include <algorithm>
#include <array>
#include <set>

#include "absl/container/inlined_vector.h"
#include "absl/strings/str_split.h"
#include "core/schema/types.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "google/protobuf/any.pb.h"
#include "google/protobuf/struct.pb.h"
#include "google/protobuf/util/field_mask_util.h"
#include "log/status.h"

namespace asof::core {
namespace {

using Kind = Json::Kind;

// Whether null is a value of the field's type, and not a way to leave the field out.
bool TakesNull(const FieldPlan& field) {
  return field.IsNullValue() ||
         (field.message != nullptr && field.message->well_known == WellKnown::kValue);
}

class Reader {
 public:
  absl::StatusOr<std::string> Read(const MessagePlan& plan, const Json& json) && {
    const absl::Status status = Locate(json, "", Message(plan, json));
    if (!status.ok()) return AtLine(line_, Within(path_, status));
    return std::move(out_);
  }

 private:
  // Notes where an error is. Innermost first: the line stays, and the path grows to the left.
  absl::Status Locate(const Json& json, std::string_view step, absl::Status status) {
    if (status.ok()) return status;
    if (line_ == 0) line_ = json.line;
    if (!step.empty()) {
      path_ = Cat(step, path_.empty() || path_.starts_with('[') ? "" : ".", path_);
    }
    return status;
  }

  absl::Status Expect(const Json& json, Kind kind) {
    if (json.kind == kind) return absl::OkStatus();
    const Json wanted{kind, 0, {}, {}, {}};
    return Locate(json, "", Invalid("expected ", wanted.KindText(), ", found ", json.KindText()));
  }

  absl::Status Message(const MessagePlan& plan, const Json& json) {
    switch (plan.well_known) {
      case WellKnown::kWrapper:
      case WellKnown::kStruct:
      case WellKnown::kListValue:
        // A wrapper may also be spelt as the message that it is.
        if (plan.well_known == WellKnown::kWrapper && json.kind == Kind::kObject) break;
        return Field(plan.fields.front(), json);
      case WellKnown::kTimestamp:
        ASOF_RETURN_IF_ERROR(Expect(json, Kind::kString));
        return AppendTimestampFromText(json.text, out_);
      case WellKnown::kDuration:
        ASOF_RETURN_IF_ERROR(Expect(json, Kind::kString));
        return AppendDurationFromText(json.text, out_);
      case WellKnown::kFieldMask:
        if (json.kind == Kind::kObject) break;
        return FieldMask(json);
      case WellKnown::kValue:
        return Value(plan, json);
      case WellKnown::kAny:
        return Any(plan, json);
      case WellKnown::kNone:
        break;
    }
    return Members(plan, json, nullptr);
  }

  absl::Status Members(const MessagePlan& plan, const Json& json, const Json* skip) {
    ASOF_RETURN_IF_ERROR(Expect(json, Kind::kObject));
    absl::InlinedVector<const FieldPlan*, 16> seen;
    for (const Json& member : json.children) {
      if (&member == skip) continue;
      const absl::StatusOr<const FieldPlan*> found = plan.FindByName(member.name);
      ASOF_RETURN_IF_ERROR(Locate(member, "", found.status()));
      const FieldPlan& field = **found;
      if (member.kind == Kind::kNull && (field.repeated() || !TakesNull(field))) continue;
      for (const FieldPlan* other : seen) {
        if (other == &field) {
          return Locate(member, "", Invalid("the field ", field.name, " occurs twice"));
        }
        if (field.oneof >= 0 && other->oneof == field.oneof) {
          return Locate(member, "", Invalid(other->name, " and ", field.name, " are in one oneof"));
        }
      }
      seen.push_back(&field);
      ASOF_RETURN_IF_ERROR(Locate(member, member.name, Field(field, member)));
    }
    return absl::OkStatus();
  }

  absl::Status Field(const FieldPlan& field, const Json& json) {
    if (!field.repeated()) return Single(field, json);
    if (field.kind == FieldKind::kMap) return Map(field, json);
    ASOF_RETURN_IF_ERROR(Expect(json, Kind::kArray));
    for (size_t i = 0; i < json.children.size(); ++i) {
      if (absl::Status status = Single(field, json.children[i]); !status.ok()) {
        return Locate(json.children[i], Cat("[", i, "]"), std::move(status));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Map(const FieldPlan& field, const Json& json) {
    ASOF_RETURN_IF_ERROR(Expect(json, Kind::kObject));
    const FieldPlan& key = *field.message->Find(kEntryKey);
    std::set<std::string> numbers;  // "1" and "01" are different members, but one key.
    for (const Json& member : json.children) {
      const NestedRecord entry(field.number, WireType::kSized, out_);
      absl::Status status = AppendScalarFromText(*key.descriptor, member.name, out_);
      if (status.ok() && key.wire_type != WireType::kSized &&
          !numbers.emplace(entry.payload()).second) {
        status = Invalid("the key occurs twice");
      }
      if (status.ok()) status = Single(*field.message->Find(kEntryValue), member);
      if (!status.ok()) return Locate(member, Cat("[", Quoted(member.name), "]"), status);
    }
    return absl::OkStatus();
  }

  absl::Status Single(const FieldPlan& field, const Json& json) {
    if (field.message != nullptr) {
      const NestedRecord nested(field.number, field.wire_type, out_);
      return Message(*field.message, json);
    }
    if (json.kind == Kind::kNull && TakesNull(field)) {
      return AppendScalarFromText(*field.descriptor, "0", out_);
    }
    // Numbers and bools may come in quotes, but a string must: 1.10 is not "1.10" to every writer.
    Kind kind = Kind::kNumber;
    if (field.type == pb::FieldDescriptor::TYPE_BOOL) kind = Kind::kBool;
    if (field.wire_type == WireType::kSized || json.kind == Kind::kString) kind = Kind::kString;
    ASOF_RETURN_IF_ERROR(Expect(json, kind));
    return AppendScalarFromText(*field.descriptor, json.text, out_);
  }

  absl::Status FieldMask(const Json& json) {
    ASOF_RETURN_IF_ERROR(Expect(json, Kind::kString));
    pb::FieldMask mask;
    for (const absl::string_view path : absl::StrSplit(json.text, ',', absl::SkipEmpty())) {
      pb::FieldMask one;
      const bool camel = pb::util::FieldMaskUtil::FromJsonString(std::string(path), &one);
      mask.add_paths(camel ? one.paths(0) : std::string(path));
    }
    mask.AppendToString(&out_);
    return absl::OkStatus();
  }

  absl::Status Value(const MessagePlan& plan, const Json& json) {
    static constexpr std::array<uint32_t, 6> kFieldForKind = {
        pb::Value::kNullValueFieldNumber,   pb::Value::kBoolValueFieldNumber,
        pb::Value::kNumberValueFieldNumber, pb::Value::kStringValueFieldNumber,
        pb::Value::kListValueFieldNumber,   pb::Value::kStructValueFieldNumber};
    return Single(*plan.Find(kFieldForKind[static_cast<size_t>(json.kind)]), json);
  }

  absl::Status Any(const MessagePlan& plan, const Json& json) {
    ASOF_RETURN_IF_ERROR(Expect(json, Kind::kObject));
    if (json.children.empty()) return absl::OkStatus();
    const Json* url = json.Find("@type");
    if (url == nullptr) return Invalid("an Any needs a member \"@type\"");
    ASOF_RETURN_IF_ERROR(Single(*plan.Find(pb::Any::kTypeUrlFieldNumber), *url));
    ASOF_ASSIGN_OR_RETURN(const MessagePlan* type, plan.types->FindByUrl(url->text));
    const NestedRecord nested(pb::Any::kValueFieldNumber, WireType::kSized, out_);
    if (type->well_known == WellKnown::kNone) return Members(*type, json, url);
    const Json* value = json.Find("value");
    if (value == nullptr || json.children.size() != 2) {
      return Invalid("an Any of ", type->name(), " has just the members \"@type\" and \"value\"");
    }
    return Message(*type, *value);
  }

  std::string out_;
  size_t line_ = 0;
  std::string path_;
};

}  // namespace

absl::StatusOr<std::string> JsonToWire(const MessagePlan& plan, const Json& json) {
  return Reader().Read(plan, json);
}

}  // namespace asof::core
