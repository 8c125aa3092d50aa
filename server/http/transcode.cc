#include "server/http/transcode.h"

#include <array>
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
#include "core/text/input.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "log/status.h"
#include "server/api/method.h"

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

// The message's fields are in any order, each once.
std::string_view RecordAt(std::span<const FieldPlan* const> path, std::string_view message) {
  core::WireReader reader(message);
  for (core::Record record; reader.Next(record);) {
    if (record.number == path.front()->number)
      return path.size() == 1 ? record.raw : RecordAt(path.subspan(1), record.payload);
  }
  return {};
}

// With `is_read_time`, it says when to read, and so `now` is the store's present.
absl::Status AppendTime(std::string text, bool is_read_time, std::string& out) {
  // The plus of an offset that was not escaped has become a space.
  constexpr size_t kOffsetSize = 6;
  if (const size_t space = text.rfind(' ');
      space != std::string::npos && space > 10 && space + kOffsetSize == text.size())
    text[space] = '+';
  if (std::string exact; core::AppendTimestampFromText(text, exact).ok()) {
    out += exact;
    return absl::OkStatus();
  }
  ASOF_ASSIGN_OR_RETURN(const core::AskedTime asked, api::ReadTime(text));
  out += core::TimestampOf(is_read_time ? asked.ForStore() : asked.time);
  return absl::OkStatus();
}

absl::Status AppendParameter(std::span<const FieldPlan* const> path, const std::string& text,
                             bool is_read_time, std::string& out) {
  const FieldPlan& field = *path.front();
  if (field.message == nullptr) return core::AppendScalarFromText(*field.descriptor, text, out);
  const core::NestedRecord nested(field.number, field.wire_type, out);
  if (path.size() > 1) return AppendParameter(path.subspan(1), text, is_read_time, out);
  switch (field.message->well_known) {
    case WellKnown::kTimestamp:
      return AppendTime(text, is_read_time, out);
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

// A request's masks are kept as they are spelt. Protobuf's JSON would change the case of map keys.
void AdaptMembers(const core::MessagePlan& plan, const std::string& value_alias, bool is_top,
                  Json& json) {
  if (json.kind != Json::Kind::kObject) return;
  for (Json& member : json.children) {
    const absl::StatusOr<const FieldPlan*> field = plan.FindByName(member.name);
    if (!field.ok()) {
      const auto letters = [](std::string name) {
        std::erase(name, '_');
        return absl::AsciiStrToLower(name);
      };
      if (!is_top && !value_alias.empty() && letters(member.name) == letters(value_alias))
        member.name = "value";
    } else if ((*field)->message == nullptr) {
      continue;
    } else if ((*field)->message->well_known == WellKnown::kFieldMask &&
               member.kind == Json::Kind::kString && !member.text.empty()) {
      Json paths{Json::Kind::kArray,
                 member.line,
                 "paths",
                 {},
                 {{Json::Kind::kString, member.line, {}, std::move(member.text), {}}}};
      member = {Json::Kind::kObject, member.line, std::move(member.name), {}, {std::move(paths)}};
    } else if (is_top && (*field)->name == "requests") {
      for (Json& request : member.children)
        AdaptMembers(*(*field)->message, value_alias, false, request);
    }
  }
}

absl::Status AppendBody(const core::MessagePlan& plan, const RequestParts& parts, std::string body,
                        std::string& out) {
  ASOF_ASSIGN_OR_RETURN(body, core::DecodeText(std::move(body)));
  if (absl::StripAsciiWhitespace(body).empty()) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(Json json, core::ParseJson(body));
  if (parts.body_field.empty()) {
    return json.kind == Json::Kind::kObject && json.children.empty()
               ? absl::OkStatus()
               : Invalid("this request takes no body");
  }
  if (parts.body_field != "*") {
    ASOF_ASSIGN_OR_RETURN(const FieldPlan* field, plan.FindByName(parts.body_field));
    if (field->kind == core::FieldKind::kMessage) {
      ASOF_ASSIGN_OR_RETURN(const std::string value, core::JsonToWire(*field->message, json));
      const core::NestedRecord nested(field->number, field->wire_type, out);
      out += value;
      return absl::OkStatus();
    }
    json.name = field->name;
    Json whole{Json::Kind::kObject, json.line, {}, {}, {}};
    whole.children.push_back(std::move(json));
    json = std::move(whole);
  }
  AdaptMembers(plan, parts.value_alias, true, json);
  ASOF_ASSIGN_OR_RETURN(out, core::JsonToWire(plan, json));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::string> ToRequest(const core::MessagePlan& plan, const RequestParts& parts,
                                      std::string body) {
  std::string request;
  ASOF_RETURN_IF_ERROR(AppendBody(plan, parts, std::move(body), request));
  ASOF_ASSIGN_OR_RETURN(Parameters parameters, ParseQuery(parts.query));
  // Google's clients send these, which say nothing to the method.
  std::erase_if(parameters, [&](const auto& each) {
    return !plan.FindByName(each.first).ok() &&
           (each.first == "prettyPrint" ||
            ((each.first == "$alt" || each.first == "alt") && each.second.starts_with("json")));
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
    std::string record;
    if (status.ok()) status = AppendParameter(*path, text, path->front()->name == "time", record);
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
  // In UTF-16, a part of any character can look like a quote.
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

std::string ErrorJson(const absl::Status& status) {
  const std::string_view message = ToStd(status.message());
  return core::JsonLine()
      .AddNumber("code", static_cast<uint64_t>(status.code()))
      .Add("message", core::IsUtf8(message) ? std::string(message) : core::Printable(message))
      .Text();
}

unsigned HttpStatusOf(absl::StatusCode code) {
  // By code, as google.rpc.Code has them.
  static constexpr std::array<unsigned, 17> kStatuses = {
      200, 499, 500, 400, 504, 404, 409, 403, 429, 400, 409, 400, 501, 500, 503, 500, 401};
  return kStatuses.at(static_cast<size_t>(code));
}

}  // namespace asof::server
