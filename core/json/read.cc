#include "core/json/read.h"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_set.h"
#include "absl/container/inlined_vector.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "core/limits.h"
#include "core/schema/schema.h"
#include "core/schema/types.h"
#include "core/text/asked_time.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "google/protobuf/any.pb.h"
#include "google/protobuf/struct.pb.h"
#include "google/protobuf/util/field_mask_util.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using Kind = Json::Kind;

// Whether null is a value of the field's type, and not a way to leave the field out.
bool TakesNull(const FieldPlan& field) {
  return field.IsNullValue() ||
         (field.message != nullptr && field.message->well_known == WellKnown::kValue);
}

// Lists of numbers are not packed here, so a resource can take several times its own limit.
constexpr size_t kReadBytesMax = 2 * kRequestLimit.bytes;

std::string LettersOf(std::string_view name) {
  std::string letters = absl::AsciiStrToLower(ToAbsl(name));
  std::erase(letters, '_');
  return letters;
}

// Whether a timestamp has a capital T, and ends in a capital Z or in an offset with a colon.
bool HasStandardSeparators(std::string_view time) {
  constexpr std::string_view kShortest = "2026-01-31T14:02:00Z";
  if (time.size() < kShortest.size() || time[kShortest.find('T')] != 'T' ||
      time.find(' ') != std::string_view::npos)
    return false;
  const std::string_view offset = time.substr(time.size() - std::string_view("+01:00").size());
  return time.ends_with('Z') || ((offset[0] == '+' || offset[0] == '-') && offset[3] == ':');
}

class Reader {
 public:
  explicit Reader(const RequestReading* request) : request_(request) {}

  absl::StatusOr<std::string> Read(const MessagePlan& plan, const Json& json) && {
    return Finish(Locate(json, "", Message(plan, json)));
  }

  absl::StatusOr<std::string> Read(const FieldPlan& field, const Json& json) && {
    if (IsLeftOut(field, json)) return "";
    return Finish(Locate(json, field.name, Field(field, json)));
  }

 private:
  absl::StatusOr<std::string> Finish(const absl::Status& status) {
    if (!status.ok()) return AtLine(line_, Within(path_, status));
    return std::move(out_);
  }

  // Records where an error is. The innermost value calls this first, so the first line is kept, and
  // the path grows to the left.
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
    const Json wanted{kind};
    return Locate(json, "", Invalid("expected ", wanted.KindText(), ", found ", json.KindText()));
  }

  absl::Status Resource(const Json& json) {
    const RequestReading* request = std::exchange(request_, nullptr);
    if (request->on_resource) request->on_resource(item_.value_or(0), json);
    drops_nulls_ = request->is_merge_patch;
    is_strict_ = request->is_strict;
    absl::Status status = Message(*request->resource, json);
    drops_nulls_ = is_strict_ = false;
    request_ = request;
    return status;
  }

  bool HasResourcesInAnys() const { return request_ != nullptr && request_->find_model; }

  absl::Status ResourceInAny(const MessagePlan& plan, const Json& json) {
    const RequestReading* request = std::exchange(request_, nullptr);
    const absl::Cleanup restore = [&] {
      request_ = request;
      is_strict_ = false;
    };
    if (request->on_resource) request->on_resource(item_.value_or(0), json);
    if (model_.empty()) return Any(plan, json);
    const absl::StatusOr<const Model*> model = request->find_model(model_);
    is_strict_ = model.ok() && (*model)->strict;
    if (json.Find("@type")) return Any(plan, json);
    ASOF_RETURN_IF_ERROR(model.status());
    const NestedRecord nested(pb::Any::kValueFieldNumber, WireType::kSized, out_);
    return Members(*(*model)->plan, json, false);
  }

  absl::Status Message(const MessagePlan& plan, const Json& json) {
    if (request_ != nullptr && &plan == request_->resource) return Resource(json);
    switch (plan.well_known) {
      case WellKnown::kWrapper:
      case WellKnown::kStruct:
      case WellKnown::kListValue:
        // A wrapper may also be spelt as the message that it is.
        if (plan.well_known == WellKnown::kWrapper && json.kind == Kind::kObject) break;
        return Field(plan.fields.front(), json);
      case WellKnown::kTimestamp:
        return Timestamp(json);
      case WellKnown::kDuration:
        ASOF_RETURN_IF_ERROR(Expect(json, Kind::kString));
        return AppendDurationFromText(json.text, out_);
      case WellKnown::kFieldMask:
        if (json.kind == Kind::kObject) break;
        return FieldMask(json);
      case WellKnown::kValue:
        return Value(plan, json);
      case WellKnown::kAny:
        return HasResourcesInAnys() ? ResourceInAny(plan, json) : Any(plan, json);
      case WellKnown::kNone:
        break;
    }
    return Members(plan, json, false);
  }

  absl::Status Members(const MessagePlan& plan, const Json& json, bool is_in_any) {
    ASOF_RETURN_IF_ERROR(Expect(json, Kind::kObject));
    if (HasResourcesInAnys() && plan.descriptor->FindFieldByName("model") != nullptr)
      model_ = json.Find("model").value_or(Json()).text;
    absl::InlinedVector<const FieldPlan*, 16> seen;
    for (const Json& member : json.children) {
      if (is_in_any && member.name == "@type") continue;
      absl::StatusOr<const FieldPlan*> found = plan.FindByName(member.name);
      if (!found.ok() && IsValueAlias(member.name)) found = plan.FindByName("value");
      ASOF_RETURN_IF_ERROR(Locate(member, "", found.status()));
      const FieldPlan& field = **found;
      if (IsLeftOut(field, member) || IsDropped(member)) continue;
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

  bool IsValueAlias(std::string_view name) const {
    return request_ != nullptr && item_ && !request_->value_alias.empty() &&
           LettersOf(name) == LettersOf(request_->value_alias);
  }

  bool IsDropped(const Json& member) const { return drops_nulls_ && member.kind == Kind::kNull; }

  absl::Status Field(const FieldPlan& field, const Json& json) {
    if (!field.repeated()) return Single(field, json);
    if (field.kind == FieldKind::kMap) return Map(field, json);
    ASOF_RETURN_IF_ERROR(Expect(json, Kind::kArray));
    const bool dropped_nulls = std::exchange(drops_nulls_, false);
    const bool is_of_items = request_ != nullptr && !item_;
    size_t i = 0;
    for (const Json& element : json.children) {
      if (is_of_items) item_ = i;
      if (absl::Status status = Single(field, element); !status.ok()) {
        return Locate(element, Cat("[", i, "]"), std::move(status));
      }
      ++i;
    }
    if (is_of_items) item_.reset();
    drops_nulls_ = dropped_nulls;
    return absl::OkStatus();
  }

  absl::Status Map(const FieldPlan& field, const Json& json) {
    ASOF_RETURN_IF_ERROR(Expect(json, Kind::kObject));
    const FieldPlan& key = *field.message->Find(kEntryKey);
    absl::flat_hash_set<uint64_t> numbers;  // "1" and "01" are different members, but one key.
    std::string key_record;
    for (const Json& member : json.children) {
      key_record.clear();
      absl::Status status = AppendScalarFromText(*key.descriptor, member.name, key_record);
      if (status.ok() && key.wire_type != WireType::kSized &&
          !numbers.insert(FirstRecord(key_record).bits).second) {
        status = Invalid("the key occurs twice");
      }
      if (status.ok() && !IsDropped(member)) {
        const NestedRecord entry(field.number, WireType::kSized, out_);
        out_ += key_record;
        status = Single(*field.message->Find(kEntryValue), member);
      }
      if (!status.ok()) return Locate(member, Cat("[", Quoted(member.name), "]"), status);
    }
    return absl::OkStatus();
  }

  absl::Status Single(const FieldPlan& field, const Json& json) {
    if (out_.size() + json.text.size() / 4 * 3 > kReadBytesMax) return FarOverRequestLimit();
    if (field.message != nullptr) {
      const NestedRecord nested(field.number, field.wire_type, out_);
      return Message(*field.message, json);
    }
    if (json.kind == Kind::kNull && TakesNull(field)) {
      return AppendScalarFromText(*field.descriptor, "0", out_);
    }
    // A number or a bool may come in quotes, but a string must, since some writers would turn 1.10
    // into 1.1.
    Kind kind = field.type == pb::FieldDescriptor::TYPE_BOOL ? Kind::kBool : Kind::kNumber;
    const bool may_be_quoted = kind == Kind::kNumber || !is_strict_;
    if (field.wire_type == WireType::kSized || (json.kind == Kind::kString && may_be_quoted))
      kind = Kind::kString;
    ASOF_RETURN_IF_ERROR(Expect(json, kind));
    return AppendScalarFromText(*field.descriptor, json.text, out_);
  }

  absl::Status Timestamp(const Json& json) {
    ASOF_RETURN_IF_ERROR(Expect(json, Kind::kString));
    if (is_strict_ && !HasStandardSeparators(json.text))
      return Invalid(Quoted(json.text), " is not spelt as 2026-01-31T14:02:00Z or ",
                     "2026-01-31T15:02:00+01:00");
    if (request_ == nullptr || !request_->find_tag || !TagIn(json.text))
      return AppendTimestampFromText(json.text, out_);
    ASOF_ASSIGN_OR_RETURN(const Time time, request_->find_tag(json.text));
    out_ += TimestampOf(time);
    return absl::OkStatus();
  }

  absl::Status FieldMask(const Json& json) {
    ASOF_RETURN_IF_ERROR(Expect(json, Kind::kString));
    const auto add = [&](std::string_view path) {
      AppendScalar({pb::FieldMask::kPathsFieldNumber, WireType::kSized, 0, path, {}}, out_);
    };
    if (request_ != nullptr) {
      if (!json.text.empty()) add(json.text);
      return absl::OkStatus();
    }
    pb::FieldMask one;
    for (const absl::string_view path : absl::StrSplit(ToAbsl(json.text), ',', absl::SkipEmpty())) {
      const bool camel = pb::util::FieldMaskUtil::FromJsonString(std::string(path), &one);
      if (!camel && is_strict_) return Invalid(Quoted(ToStd(path)), " is not in lowerCamel");
      add(camel ? std::string_view(one.paths(0)) : ToStd(path));
    }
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
    const std::optional<Json> url = json.Find("@type");
    if (!url) return Invalid("an Any needs a member \"@type\"");
    ASOF_RETURN_IF_ERROR(Single(*plan.Find(pb::Any::kTypeUrlFieldNumber), *url));
    ASOF_ASSIGN_OR_RETURN(const MessagePlan* type, plan.types->FindByUrl(url->text));
    const NestedRecord nested(pb::Any::kValueFieldNumber, WireType::kSized, out_);
    if (type->well_known == WellKnown::kNone) return Members(*type, json, true);
    const std::optional<Json> value = json.Find("value");
    if (!value || json.children.Count() != 2) {
      return Invalid("an Any of ", type->name(), " has just the members \"@type\" and \"value\"");
    }
    return Message(*type, *value);
  }

  const RequestReading* request_;  // Null within a resource.
  // The index within the request's outermost list, while that is being read.
  std::optional<size_t> item_;
  std::string_view model_;  // As the request, or its current item, names it.
  bool drops_nulls_ = false;
  bool is_strict_ = false;
  std::string out_;
  size_t line_ = 0;
  std::string path_;
};

}  // namespace

absl::StatusOr<std::string> JsonToWire(const MessagePlan& plan, const Json& json,
                                       const RequestReading* request) {
  return Reader(request).Read(plan, json);
}

absl::StatusOr<std::string> JsonToWire(const FieldPlan& field, const Json& json,
                                       const RequestReading* request) {
  return Reader(request).Read(field, json);
}

bool IsLeftOut(const FieldPlan& field, const Json& member) {
  return member.kind == Kind::kNull && (field.repeated() || !TakesNull(field));
}

}  // namespace asof::core
