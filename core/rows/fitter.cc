#include "core/rows/fitter.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "core/rows/cell_text.h"
#include "core/text/utf8.h"
#include "google/protobuf/descriptor.pb.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using CppType = pb::FieldDescriptor::CppType;

CppType CppTypeOf(const FieldPlan& field) { return pb::FieldDescriptor::TypeToCppType(field.type); }

bool IsNumber(const FieldPlan& field) {
  return field.message == nullptr && field.wire_type != WireType::kSized &&
         field.type != pb::FieldDescriptor::TYPE_BOOL &&
         field.type != pb::FieldDescriptor::TYPE_ENUM;
}

// Whether one value of the field can be written as plain text.
bool HasPlainText(const FieldPlan& field) {
  return Unwrapped(field).message == nullptr || IsOfType(field, WellKnown::kTimestamp) ||
         IsOfType(field, WellKnown::kDuration) || IsOfType(field, WellKnown::kFieldMask) ||
         IsDay(field);
}

std::string_view Trimmed(std::string_view text) {
  return ToStd(absl::StripAsciiWhitespace(ToAbsl(text)));
}

absl::StatusOr<std::string> RespellBool(std::string_view text) {
  // Spreadsheets save the words of their own language.
  static constexpr std::array kTrue = {"true",      "t",    "yes",        "y",    "on",
                                       "1",         "wahr", "ja",         "vrai", "oui",
                                       "verdadero", "vero", "verdadeiro", "waar"};
  static constexpr std::array kFalse = {"false",  "f",    "no",   "n",   "off",   "0",
                                        "falsch", "nein", "faux", "non", "falso", "onwaar"};
  const auto is_it = [&](const char* word) { return absl::EqualsIgnoreCase(ToAbsl(text), word); };
  if (std::ranges::any_of(kTrue, is_it)) return "true";
  if (std::ranges::any_of(kFalse, is_it)) return "false";
  return Invalid(Quoted(text), " is not true or false, yes or no, or 1 or 0");
}

// A value may lack the prefix that has its type's name: "In service" is STATE_IN_SERVICE.
std::string RespellEnum(const pb::EnumDescriptor& type, std::string_view text) {
  if (type.FindValueByName(std::string(text)) != nullptr) return std::string(text);
  const std::string loose = LooseName(text);
  for (const std::string& wanted : {loose, LooseName(type.name()) + loose}) {
    std::vector<const pb::EnumValueDescriptor*> found;
    for (int i = 0; i < type.value_count() && !IsPlainNumber(text); ++i) {
      if (LooseName(type.value(i)->name()) == wanted) found.push_back(type.value(i));
    }
    if (found.size() == 1) return std::string(found.front()->name());
    if (!found.empty()) break;
  }
  return std::string(text);
}

}  // namespace

const FieldPlan& Unwrapped(const FieldPlan& field) {
  return IsOfType(field, WellKnown::kWrapper) ? field.message->fields.front() : field;
}

bool CanHoldEmptyText(const FieldPlan& field) {
  const bool is_in_map = field.descriptor->containing_type()->options().map_entry();
  return !field.repeated() && (field.has_presence || is_in_map) &&
         (CppTypeOf(Unwrapped(field)) == CppType::CPPTYPE_STRING ||
          IsOfType(field, WellKnown::kFieldMask));
}

void Fitter::Preview(const FieldPlan& field, std::string_view cell) {
  if (IsNumber(Unwrapped(field))) numbers_.Preview(field, Trimmed(cell));
  if (IsOfType(field, WellKnown::kTimestamp) || IsDay(field)) dates_.Preview(Trimmed(cell));
}

absl::StatusOr<Json> Fitter::FitCells(std::span<const Member> cells, size_t line) {
  ASOF_RETURN_IF_ERROR(AddMembers(cells, "", line, Source::kCell));
  return out_.Take();
}

absl::StatusOr<Json> Fitter::FitObject(const MessagePlan& model, const Json& object,
                                       Source source) {
  if (object.kind != Json::Kind::kObject) return object;
  ASOF_RETURN_IF_ERROR(AddMessage(model, object, "", source));
  columns_.Trim();
  return out_.Take();
}

// Members whose paths start alike are next to each other, and share the objects on the way.
absl::Status Fitter::AddMembers(std::span<const Member> members, std::string_view name, size_t line,
                                Source source) {
  out_.Open(Json::Kind::kObject, name, line);
  std::span<const std::string> open;
  for (const auto& [path, value] : members) {
    const std::span<const std::string> way(path->names.begin(), path->names.end() - 1);
    const auto shared = static_cast<size_t>(std::ranges::mismatch(open, way).in1 - open.begin());
    for (size_t i = shared; i < open.size(); ++i) out_.Close();
    for (const std::string& step : way.subspan(shared)) out_.Open(Json::Kind::kObject, step, line);
    open = way;
    absl::Status status = AddField(*path->field, value, path->names.back(), source);
    if (kNamesLine.IsCauseOf(status)) return status;
    if (!status.ok()) return AtLine(value.line, Within(Printable(value.name), status));
  }
  for (size_t i = 0; i <= open.size(); ++i) out_.Close();
  return absl::OkStatus();
}

absl::Status Fitter::AddMessage(const MessagePlan& plan, const Json& object, std::string_view name,
                                Source source) {
  std::vector<Member> members;
  for (const Json& member : object.children) {
    const absl::StatusOr<const ColumnPath*> path =
        columns_.Find(plan, member.name, out_.depth() == 0);
    ASOF_RETURN_IF_ERROR(AtLine(member.line, path.status()));
    if (*path != nullptr) members.push_back({*path, member});
  }
  const auto order_of = [](const Member& each) { return each.path->order(); };
  std::ranges::stable_sort(members, {}, order_of);
  if (const auto twin = std::ranges::adjacent_find(members, {}, order_of); twin != members.end()) {
    return AtLine(twin[1].value.line, Invalid(Quoted(twin[0].value.name), " and ",
                                              Quoted(twin[1].value.name), " are the same field"));
  }
  return AddMembers(members, name, object.line, source);
}

absl::Status Fitter::AddField(const FieldPlan& field, const Json& value, std::string_view name,
                              Source source) {
  if (source == Source::kCell) return AddCell(field, value, name);
  if (!field.repeated()) return AddSingle(field, value, name, source);
  const bool is_map = field.kind == FieldKind::kMap;
  if (value.kind != (is_map ? Json::Kind::kObject : Json::Kind::kArray)) {
    out_.AddCopy(value, name, value.line);
    return absl::OkStatus();
  }
  out_.Open(value.kind, name, value.line);
  for (const Json& child : value.children) {
    ASOF_RETURN_IF_ERROR(
        AddSingle(is_map ? *field.message->Find(kEntryValue) : field, child, child.name, source));
  }
  out_.Close();
  return absl::OkStatus();
}

absl::Status Fitter::AddCell(const FieldPlan& field, const Json& cell, std::string_view name) {
  Json value = cell;
  value.text = WithoutApostrophe(cell.text, CanHoldEmptyText(field));
  const std::string_view text = Trimmed(value.text);
  const bool is_text =
      !field.repeated() && Unwrapped(field).type == pb::FieldDescriptor::TYPE_STRING;
  if (is_text || (cell.text == "'" && CanHoldEmptyText(field)))
    return AddSingle(field, value, name, Source::kJson);
  if (!field.repeated() && IsOfType(field, WellKnown::kValue)) {
    const absl::StatusOr<Json> json = ParseJson(text, cell.line);
    out_.AddCopy(json.ok() ? *json : value, name, cell.line);
    return absl::OkStatus();
  }
  // This is how databases export an absent value.
  const bool is_base64 =
      !field.repeated() && Unwrapped(field).type == pb::FieldDescriptor::TYPE_BYTES;
  if (text.empty() || (!is_base64 && absl::EqualsIgnoreCase(ToAbsl(text), "null")) || text == "\\N")
    return absl::OkStatus();
  if (text.starts_with('[') || text.starts_with('{')) {
    const absl::StatusOr<Json> json = ParseJson(text, 0);
    if (!json.ok()) return json.status();
    return AddField(field, *json, name, Source::kJson);
  }
  if (!field.repeated() && HasPlainText(field)) return AddSingle(field, value, name, Source::kYaml);
  if (field.kind != FieldKind::kList || !HasPlainText(field) ||
      text.find_first_of(",;|\n") != std::string_view::npos) {
    return Invalid(
        Quoted(text), " must be JSON, such as ",
        field.repeated() && field.kind != FieldKind::kMap ? R"(["a", "b"])" : R"({"a": 1})",
        ", since its field holds several values");
  }
  out_.Open(Json::Kind::kArray, name, cell.line);
  ASOF_RETURN_IF_ERROR(AddSingle(field, value, "", Source::kYaml));
  out_.Close();
  return absl::OkStatus();
}

absl::Status Fitter::AddSingle(const FieldPlan& field, const Json& value, std::string_view name,
                               Source source) {
  if (value.kind == Json::Kind::kObject && IsOfType(field, WellKnown::kNone))
    return AddMessage(*field.message, value, name, source);
  const bool has_text = value.kind != Json::Kind::kNull && value.kind != Json::Kind::kArray &&
                        value.kind != Json::Kind::kObject;
  if (source == Source::kJson || !has_text || !HasPlainText(field)) {
    out_.AddCopy(value, name, value.line);
    return absl::OkStatus();
  }
  if (IsDay(field)) return AddDay(value, name);
  ASOF_ASSIGN_OR_RETURN(const std::string text, Respell(field, value.text));
  out_.AddScalar(Json::Kind::kString, name, value.line, text);
  return absl::OkStatus();
}

absl::Status Fitter::AddDay(const Json& value, std::string_view name) {
  ASOF_ASSIGN_OR_RETURN(const absl::CivilDay day, dates_.ReadDay(Trimmed(value.text)));
  out_.Open(Json::Kind::kObject, name, value.line);
  out_.AddScalar(Json::Kind::kNumber, "year", value.line, Cat(day.year()));
  out_.AddScalar(Json::Kind::kNumber, "month", value.line, Cat(day.month()));
  out_.AddScalar(Json::Kind::kNumber, "day", value.line, Cat(day.day()));
  out_.Close();
  return absl::OkStatus();
}

absl::StatusOr<std::string> Fitter::Respell(const FieldPlan& whole, std::string_view text) {
  const FieldPlan& field = Unwrapped(whole);
  if (field.type == pb::FieldDescriptor::TYPE_STRING) return std::string(text);
  text = Trimmed(text);
  if (IsNumber(field)) return numbers_.Read(whole, text, !IsFloating(field.type));
  if (IsOfType(field, WellKnown::kTimestamp)) return dates_.ReadTime(text);
  if (field.type == pb::FieldDescriptor::TYPE_BOOL) return RespellBool(text);
  if (field.type == pb::FieldDescriptor::TYPE_ENUM)
    return RespellEnum(*field.descriptor->enum_type(), text);
  return std::string(text);
}

}  // namespace asof::core
