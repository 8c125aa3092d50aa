#include "server/service/method.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/auth/access.h"
#include "server/service/warnings.h"

namespace asof::server {
namespace {

absl::Status CheckIsBool(const std::string& value) {
  return value == "true" || value == "false" ? absl::OkStatus() : Invalid("expected true or false");
}

absl::Status ReadWriteHeader(const std::string& name, const std::string& value,
                             WriteOptions& options) {
  if (name == "asof-author") {
    options.author = value;
  } else if (name == "asof-comment") {
    options.comment = value;
  } else if (name == "asof-request-id") {
    options.request_id = value;
  } else if (name == "asof-if-time") {
    ASOF_ASSIGN_OR_RETURN(const core::AskedTime asked, ReadTime(value));
    options.if_time = asked.time;
  } else if (name == "asof-must-not-exist") {
    ASOF_RETURN_IF_ERROR(CheckIsBool(value));
    options.must_not_exist = value == "true";
  } else {
    return Invalid(
        "a write takes only asof-author, asof-comment, asof-request-id, asof-if-time "
        "and asof-must-not-exist");
  }
  return absl::OkStatus();
}

absl::Status ReadReadHeader(const std::string& name, const std::string& value, const Method& method,
                            std::optional<Time>& at) {
  if (name == kStaleHeader) return CheckIsBool(value);
  if (name != kTimeHeader) return Invalid("a read takes only ", kTimeHeader, " and ", kStaleHeader);
  if (!method.reads_past || method.work == Work::kSubscription)
    return Invalid("this method cannot read the past");
  ASOF_ASSIGN_OR_RETURN(const core::AskedTime asked, ReadTime(value));
  at = asked.ForStore();
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<core::AskedTime> ReadTime(std::string_view text) {
  ASOF_ASSIGN_OR_RETURN(core::AskedTime asked, core::AskedTime::Parse(text));
  if (!asked.warning.empty()) Warn(asked.warning);
  return asked;
}

Replies OneReply(std::optional<Time> time, std::string message) {
  return {time, [one = std::optional(std::move(message))](std::string& out) mutable {
            if (!one) return Step::kEnd;
            out = *std::exchange(one, std::nullopt);
            return Step::kItem;
          }};
}

absl::StatusOr<std::optional<Time>> Context::At(std::optional<Time> in_request) const {
  if (at && in_request && at != in_request)
    return Invalid("the request's time differs from the header ", kTimeHeader);
  return at ? at : in_request;
}

MethodPtr Refusal(absl::Status why, bool needs_token) {
  return std::make_shared<const Method>(
      Method{.needs_token = needs_token, .refusal = std::move(why)});
}

std::string_view BearerOf(std::string_view authorization) {
  constexpr std::string_view kScheme = "Bearer ";
  if (!absl::StartsWithIgnoreCase(ToAbsl(authorization), ToAbsl(kScheme))) return {};
  return ToStd(absl::StripAsciiWhitespace(ToAbsl(authorization.substr(kScheme.size()))));
}

absl::Status CheckAccess(const std::optional<Token>& token, const Method& method) {
  ASOF_RETURN_IF_ERROR(method.refusal);
  if (!token) return absl::OkStatus();
  if (IsWrite(method.work)) ASOF_RETURN_IF_ERROR(CheckRole(*token, Role::kWrite));
  return method.model == nullptr ? absl::OkStatus() : CheckModel(*token, method.model->name());
}

absl::Status ReadHeaders(const Headers& headers, const Method& method, Context& context) {
  for (const auto& [name, value] : headers) {
    absl::Status status = IsWrite(method.work) ? ReadWriteHeader(name, value, context.options)
                                               : ReadReadHeader(name, value, method, context.at);
    if (headers.count(name) > 1) status = Invalid("it is given twice");
    if (!status.ok()) return Within(Cat("the header ", core::Quoted(name)), status);
  }
  if (!context.token) return absl::OkStatus();
  if (const auto warning = SignAs(*context.token, context.options.author)) Warn(*warning);
  return absl::OkStatus();
}

}  // namespace asof::server
