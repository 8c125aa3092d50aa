#include "server/api/common/field_binding.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "core/merge/canonical.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "log/util/status.h"

namespace asof::server::api {

std::string_view TypeOf(const core::FieldPlan& field) {
  using Type = google::protobuf::FieldDescriptor;
  switch (field.type) {
    case Type::TYPE_MESSAGE:
      return field.message->name();
    case Type::TYPE_STRING:
      return kString;
    case Type::TYPE_BOOL:
      return kBool;
    case Type::TYPE_INT32:
    case Type::TYPE_INT64:
    case Type::TYPE_UINT32:
    case Type::TYPE_UINT64:
    case Type::TYPE_ENUM:
      return kNumber;
    default:
      return {};
  }
}

bool FieldBinding::Honours(Field field) const {
  return std::ranges::find(honoured_, field) != honoured_.end();
}

Field FieldBinding::Take(std::string_view name, std::string_view type, bool repeated) {
  for (const core::FieldPlan& field : plan_->fields) {
    const bool fits = type.empty() ? field.type == google::protobuf::FieldDescriptor::TYPE_MESSAGE
                                   : TypeOf(field) == type;
    if (fits && (name.empty() || field.name == name) && field.repeated() == repeated &&
        field.kind != core::FieldKind::kMap)
      return honoured_.emplace_back(&field);
  }
  return nullptr;
}

void FieldBinding::Explain(std::string_view name, std::string_view why) {
  if (const absl::StatusOr<Field> field = plan_->FindByName(name); field.ok())
    explanations_.emplace_back(*field, why);
}

std::string_view FieldBinding::ExplanationOf(Field field) const {
  for (const auto& [explained, why] : explanations_) {
    if (explained == field) return why;
  }
  return {};
}

void FieldBinding::RequireMarked(std::initializer_list<Field> exempt) {
  std::ranges::copy_if(honoured_, std::back_inserter(required_), [&](Field field) {
    return field->behaviors.required && TypeOf(*field) != kBool &&
           std::ranges::count(exempt, field) == 0;
  });
}

absl::StatusOr<Field> Needed(Field field, const FieldBinding& binding, std::string_view what) {
  if (field != nullptr) return field;
  return Invalid(binding.plan().name(), " has no `", what, "` of the right type");
}

absl::StatusOr<Request> Request::Parse(const FieldBinding& binding, std::string_view bytes) {
  const core::MessagePlan& plan = binding.plan();
  constexpr size_t kSingularRecordsMax = 1000;  // The server bounds the others, as items.
  size_t singular = 0;
  Request request;
  core::WireReader reader(bytes);
  for (core::Record record; reader.Next(record);) {
    const Field field = plan.Find(record.number);
    if (field == nullptr)
      return Invalid(plan.name(), " has no field ", record.number, " in this store's schema");
    if (!binding.Honours(field)) {
      const std::string_view why = binding.ExplanationOf(field);
      if ((!field->has_presence || !why.empty()) && !field->repeated() && record.payload.empty() &&
          (record.type == core::WireType::kSized || record.bits == 0))
        continue;
      return absl::UnimplementedError(Cat("the field ", field->name, " of ", plan.name(),
                                          " is not supported", why.empty() ? "" : ": ", why));
    }
    if (record.type != field->wire_type)
      return Invalid(field->name, ": it is sent as another type");
    if (TypeOf(*field) == kString && !core::IsUtf8(record.payload))
      return Invalid(field->name, ": it is not valid UTF-8");
    if (!field->repeated() && ++singular > kSingularRecordsMax)
      return Invalid(plan.name(), " has its fields too many times over");
    request.records_.push_back(record);
  }
  if (!reader.ok()) return Invalid("the bytes are not a valid ", plan.name());
  for (const Field field : binding.required()) {
    const bool is_text = TypeOf(*field) == kString && !field->repeated();
    if (is_text ? request.Bytes(field).empty() : !request.Has(field))
      return Invalid(field->name, " is required");
  }
  return request;
}

bool Request::Has(Field field) const {
  return field != nullptr && std::ranges::count(records_, field->number, &core::Record::number) > 0;
}

std::string Request::Bytes(Field field) const {
  std::string bytes;
  for (const core::Record& record : records_) {
    if (field == nullptr || record.number != field->number) continue;
    if (field->message == nullptr) bytes.clear();  // A message that comes again is merged.
    bytes.append(record.payload);
  }
  return bytes;
}

uint64_t Request::Number(Field field) const {
  uint64_t number = 0;
  for (const core::Record& record : records_) {
    if (field != nullptr && record.number == field->number)
      number = core::IntegerValue(field->type, core::TidyBits(field->type, record.bits));
  }
  return number;
}

std::vector<std::string> Request::List(Field field) const {
  std::vector<std::string> items;
  for (const core::Record& record : records_) {
    if (field != nullptr && record.number == field->number) items.emplace_back(record.payload);
  }
  return items;
}

absl::StatusOr<std::string> Request::Checked(Field field) const {
  if (!Has(field)) return "";
  absl::StatusOr<std::string> message = core::Canonicalize(*field->message, Bytes(field));
  if (!message.ok()) return Within(field->name, message.status());
  return message;
}

absl::StatusOr<std::optional<Time>> Request::TimeIn(Field field) const {
  if (!Has(field)) return std::nullopt;
  ASOF_ASSIGN_OR_RETURN(const std::string timestamp, Checked(field));
  return core::TimeOfTimestamp(timestamp);
}

absl::StatusOr<std::optional<std::string>> Request::MaskIn(Field field) const {
  ASOF_ASSIGN_OR_RETURN(const std::string mask, Checked(field));
  std::optional<std::string> text;
  core::WireReader reader(mask);
  for (core::Record path; reader.Next(path);)
    (text ? text->append(",") : text.emplace()).append(path.payload);
  return text;
}

Response& Response::Add(Field field, std::string_view bytes) {
  if (field != nullptr && (!bytes.empty() || field->has_presence || field->repeated()))
    Insert({field->number, core::WireType::kSized, 0, bytes, {}});
  return *this;
}

Response& Response::AddTime(Field field, Time time) { return Add(field, core::TimestampOf(time)); }

Response& Response::AddText(Field field, std::string_view text) {
  if (field == nullptr || field->message == nullptr) return Add(field, text);
  return Add(field, Response().Add(&field->message->fields.front(), text).Finish());
}

Response& Response::AddNumber(Field field, uint64_t number) {
  if (field == nullptr) return *this;
  if (field->message != nullptr)
    return Add(field, Response().AddNumber(&field->message->fields.front(), number).Finish());
  if (number != 0 || field->has_presence)
    Insert({field->number, core::WireType::kVarint, number, {}, {}});
  return *this;
}

void Response::Insert(const core::Record& record) {
  if (record.number >= last_number_ || bytes_.empty()) {
    last_number_ = record.number;
    core::AppendScalar(record, bytes_);
    return;
  }
  size_t place = 0;
  core::WireReader reader(bytes_);
  for (core::Record each; reader.Next(each) && each.number <= record.number;)
    place += each.raw.size();
  std::string raw;
  core::AppendScalar(record, raw);
  bytes_.insert(place, raw);
}

}  // namespace asof::server::api
