#include "server/http/transcode.h"

#include <array>
#include <optional>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "core/json/json.h"
#include "core/json/line.h"
#include "core/json/print.h"
#include "core/json/read.h"
#include "core/limits.h"
#include "core/schema/types.h"
#include "core/text/input.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "log/util/status.h"
#include "server/service/method.h"

namespace asof::server {
namespace {

using core::FieldPlan;
using core::Json;
using core::WellKnown;
using FieldPath = std::vector<const FieldPlan*>;

absl::StatusOr<FieldPath> ResolveParameter(const core::MessagePlan& plan, std::string_view name) {
  FieldPath path;
  for (const absl::string_view step : absl::StrSplit(ToAbsl(name), '.')) {
    if (!path.empty() && path.back()->kind != core::FieldKind::kMessage)
      return Invalid("it cannot go on past ", path.back()->name, ": send that in a body");
    if (path.size() == core::kNestingMax) return core::NestedTooDeeply();
    ASOF_ASSIGN_OR_RETURN(const FieldPlan* field,
                          (path.empty() ? plan : *path.back()->message).FindByName(ToStd(step)));
    path.push_back(field);
  }
  return path;
}

// Returns the bytes of the field at `path`, or nothing if it is not set. The message may have its
// fields in any order, but each only once.
std::string_view RecordAt(std::span<const FieldPlan* const> path, std::string_view message) {
  core::WireReader reader(message);
  for (core::Record record; reader.Next(record);) {
    if (record.number == path.front()->number)
      return path.size() == 1 ? record.raw : RecordAt(path.subspan(1), record.payload);
  }
  return {};
}

// Appends a Timestamp. If it is the time to read at, `now` means the store's present rather than
// the reading of this clock.
absl::Status AppendTime(const Context& context, std::string text, bool is_read_time,
                        std::string& out) {
  // If the plus sign of a zone offset was not escaped in the URL, it has become a space.
  constexpr size_t kOffsetSize = 6;
  if (const size_t space = text.rfind(' ');
      space != std::string::npos && space > 10 && space + kOffsetSize == text.size())
    text[space] = '+';
  if (std::string exact; core::AppendTimestampFromText(text, exact).ok()) {
    out += exact;
    return absl::OkStatus();
  }
  ASOF_ASSIGN_OR_RETURN(const core::AskedTime asked, context.ReadTime(text));
  out += core::TimestampOf(is_read_time ? asked.ForStore() : asked.time);
  return absl::OkStatus();
}

absl::Status AppendParameter(const Context& context, std::span<const FieldPlan* const> path,
                             const std::string& text, bool is_read_time, std::string& out) {
  const FieldPlan& field = *path.front();
  if (field.message == nullptr) return core::AppendScalarFromText(*field.descriptor, text, out);
  const core::NestedRecord nested(field.number, field.wire_type, out);
  if (path.size() > 1) return AppendParameter(context, path.subspan(1), text, is_read_time, out);
  switch (field.message->well_known) {
    case WellKnown::kTimestamp:
      return AppendTime(context, text, is_read_time, out);
    case WellKnown::kDuration:
      return core::AppendDurationFromText(text, out);
    case WellKnown::kFieldMask:
      if (text.empty()) return absl::OkStatus();
      [[fallthrough]];
    case WellKnown::kWrapper:
      return core::AppendScalarFromText(*field.message->fields.front().descriptor, text, out);
    default:
      return Invalid("it is a message: name one of its fields, or send it in a body");
  }
}

// Returns nothing for a body that is blank. To save memory, it frees the raw bytes before parsing.
absl::StatusOr<std::optional<Json>> ParseBody(std::string body) {
  ASOF_ASSIGN_OR_RETURN(const std::string text, core::DecodeText(body));
  std::string().swap(body);
  if (absl::StripAsciiWhitespace(text).empty()) return std::nullopt;
  return core::ParseJson(text);
}

absl::StatusOr<std::string> ReadBody(const Context& context, const Method& method,
                                     const RequestParts& parts, std::string body,
                                     JsonRequest& json) {
  ASOF_ASSIGN_OR_RETURN(std::optional<Json> parsed, ParseBody(std::move(body)));
  if (!parsed) return "";
  json.body = *std::move(parsed);
  if (parts.body_field.empty()) {
    if (json.body.kind == Json::Kind::kObject && json.body.children.empty()) return "";
    return Invalid("this request takes no body");
  }
  const core::MessagePlan& plan = *method.request;
  core::RequestReading reading{
      .resource = method.model != nullptr ? plan.types->Find(method.model->name()) : nullptr,
      .is_strict = method.model != nullptr && method.model->strict,
      .is_merge_patch = json.is_merge_patch,
      .value_alias = parts.value_alias,
      .on_resource = [&](size_t item, const Json& value) { json.resources[item] = value; },
      .find_tag = [&](std::string_view text) { return context.store.ParseTime(text); }};
  // The request's own types may be of an older schema, but a value's bytes do not depend on them.
  if (method.names_model)
    reading.find_model = [&](std::string_view name) {
      return context.store.schema().FindModel(name);
    };
  if (parts.body_field == "*") return core::JsonToWire(plan, json.body, &reading);
  ASOF_ASSIGN_OR_RETURN(const FieldPlan* field, plan.FindByName(parts.body_field));
  if (field->kind != core::FieldKind::kMessage)
    return core::JsonToWire(*field, json.body, &reading);
  ASOF_ASSIGN_OR_RETURN(const std::string value,
                        core::JsonToWire(*field->message, json.body, &reading));
  std::string request;
  {
    const core::NestedRecord nested(field->number, field->wire_type, request);
    request += value;
  }
  return request;
}

// Google's clients add these parameters to ask for less white space or fewer fields. The usual
// answer serves them too.
bool IsAboutFormat(std::string_view name, std::string_view value, const RequestParts& parts) {
  if (name.starts_with('$')) name.remove_prefix(1);
  return name == "prettyPrint" || (name == "alt" && value.starts_with("json")) ||
         (name == "fields" && parts.is_declared);
}

// Whether a parameter sets a field of the resource that is not part of its key.
bool SetsValue(const FieldPath& path, const core::Model& model) {
  return path.size() > 1 && path[0]->message->name() == model.name() &&
         !model.key.Covers(path[1]->number);
}

}  // namespace

absl::StatusOr<std::string> ToRequest(const Context& context, const Method& method,
                                      const RequestParts& parts, std::string body,
                                      JsonRequest& json) {
  if (json.is_merge_patch && !method.takes_merge_patch)
    return Invalid("only an Update takes a merge patch: send this as application/json");
  const core::MessagePlan& plan = *method.request;
  ASOF_ASSIGN_OR_RETURN(std::string request,
                        ReadBody(context, method, parts, std::move(body), json));
  ASOF_ASSIGN_OR_RETURN(Parameters parameters, ParseQuery(parts.query));
  std::erase_if(parameters, [&](const auto& each) {
    return !plan.FindByName(each.first).ok() && IsAboutFormat(each.first, each.second, parts);
  });
  const std::string from_body = parameters.empty() ? "" : request;
  size_t in_query = parameters.size();
  parameters.insert(parameters.end(), parts.path.begin(), parts.path.end());
  std::set<FieldPath> seen;
  for (const auto& [name, text] : parameters) {
    absl::StatusOr<FieldPath> path = ResolveParameter(plan, name);
    if (path.ok() && path->size() == 1 && path->front()->name == parts.fallback_field)
      path = Invalid("it is a message: name one of its fields");
    if (!path.ok() && !parts.fallback_field.empty()) {
      // Where a model is its own key, `key.name` is its `name`.
      for (const std::string& inner : {name, name.starts_with("key.") ? name.substr(4) : name}) {
        auto within = ResolveParameter(plan, Cat(parts.fallback_field, ".", inner));
        if (within.ok() && !path.ok()) path = std::move(within);
      }
    }
    absl::Status status = path.status();
    if (status.ok() && !path->back()->repeated() && !seen.insert(*path).second)
      status = Invalid("it is given twice");
    if (status.ok() && in_query > 0 && json.is_merge_patch && SetsValue(*path, *method.model))
      status = Invalid("a merge patch has all but the key in its body");
    std::string record;
    if (status.ok())
      status = AppendParameter(context, *path, text, path->front()->name == "time", record);
    if (status.ok() && in_query > 0 && !path->back()->repeated()) {
      const std::string_view held = RecordAt(*path, from_body);
      if (!held.empty() && held != RecordAt(*path, record))
        status = Invalid("the body has another value for it");
    }
    in_query -= in_query > 0 ? 1 : 0;
    request += record;
    if (!status.ok()) return Within(Cat("the parameter ", core::Quoted(name)), status);
  }
  return request;
}

size_t CountJsonValues(std::string_view text) {
  // In UTF-16, one byte of any character can look like a quote, so strings cannot be skipped.
  const bool has_strings = text.find('\0') == std::string_view::npos;
  size_t count = 1;
  bool in_string = false;
  bool escaped = false;
  for (const char byte : text) {
    if (std::exchange(escaped, false)) continue;
    escaped = in_string && byte == '\\';
    if (byte == '"' && has_strings) in_string = !in_string;
    if (!in_string && (byte == ',' || byte == '[' || byte == '{')) ++count;
  }
  return count;
}

absl::StatusOr<std::string> ToJson(const core::MessagePlan& plan, const std::string& field,
                                   std::string_view message) {
  std::string json;
  if (field.empty()) {
    core::AppendJson(plan, message, json);
    return json;
  }
  ASOF_ASSIGN_OR_RETURN(const core::FieldPlan* found, plan.FindByName(field));
  core::AppendFieldJson(*found, core::FieldOrEmpty(message, found->number).raw, json);
  return json;
}

core::JsonLine ErrorJson(const absl::Status& status) {
  return core::JsonLine()
      .AddNumber("code", static_cast<uint64_t>(status.code()))
      .Add("message", core::AsUtf8(ToStd(status.message())));
}

unsigned HttpStatusOf(absl::StatusCode code) {
  // The statuses that google.rpc.Code gives, indexed by code. Connect's are the same.
  static constexpr std::array<unsigned, 17> kStatuses = {
      200, 499, 500, 400, 504, 404, 409, 403, 429, 400, 409, 400, 501, 500, 503, 500, 401};
  return kStatuses.at(static_cast<size_t>(code));
}

}  // namespace asof::server
