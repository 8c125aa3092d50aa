#include "server/service/headers.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

absl::Status CheckIsBool(const std::string& value) {
  return value == "true" || value == "false" ? absl::OkStatus() : Invalid("expected true or false");
}

absl::Status ReadWriteHeader(const std::string& name, const std::string& value, Context& context) {
  WriteOptions& options = context.options;
  if (name == kAuthorHeader) {
    options.author = context.named_author = value;
  } else if (name == kCommentHeader) {
    options.comment = value;
  } else if (name == kRequestIdHeader) {
    options.request_id = value;
  } else if (name == kIfTimeHeader || name == kCommitTimeHeader) {
    ASOF_ASSIGN_OR_RETURN(const core::AskedTime asked, context.ReadTime(value));
    (name == kIfTimeHeader ? options.if_time : options.time) = asked.time;
  } else if (name == kMustNotExistHeader || name == kSkipUnchangedHeader) {
    ASOF_RETURN_IF_ERROR(CheckIsBool(value));
    (name == kMustNotExistHeader ? options.must_not_exist : options.skip_unchanged) =
        value == "true";
  } else {
    return Invalid("a write takes only ", kAuthorHeader, ", ", kCommentHeader, ", ",
                   kRequestIdHeader, ", ", kIfTimeHeader, ", ", kMustNotExistHeader, ", ",
                   kSkipUnchangedHeader, " and ", kCommitTimeHeader);
  }
  return absl::OkStatus();
}

absl::Status ReadReadHeader(const std::string& name, const std::string& value, const Method& method,
                            Context& context) {
  if (name == kStaleHeader) return CheckIsBool(value);
  if (name == kResumeHeader) {
    if (!method.resumes_by_header)
      return Invalid("it is only for a model's own Subscribe and SubscribeBatched");
    ASOF_ASSIGN_OR_RETURN(const core::AskedTime asked, context.ReadTime(value));
    context.resume = asked.time;
    return absl::OkStatus();
  }
  if (name != kTimeHeader) return Invalid("a read takes only ", kTimeHeader, " and ", kStaleHeader);
  if (!method.reads_past || method.rule.work == Work::kSubscription)
    return Invalid("this method cannot read the past");
  ASOF_ASSIGN_OR_RETURN(const core::AskedTime asked, context.ReadTime(value));
  context.at = asked.ForStore();
  return absl::OkStatus();
}

}  // namespace

std::string_view BearerOf(std::string_view authorization) {
  constexpr std::string_view kScheme = "Bearer ";
  if (!absl::StartsWithIgnoreCase(ToAbsl(authorization), ToAbsl(kScheme))) return {};
  return ToStd(absl::StripAsciiWhitespace(ToAbsl(authorization.substr(kScheme.size()))));
}

bool TakesStale(const Headers& headers) {
  const auto stale = headers.find(kStaleHeader);
  return stale != headers.end() && stale->second == "true";
}

absl::Status ReadHeaders(const Headers& headers, const Method& method, Context& context) {
  const bool writes = IsWrite(method.rule.work);
  for (const auto& [name, value] : headers) {
    absl::Status status = writes ? ReadWriteHeader(name, value, context)
                                 : ReadReadHeader(name, value, method, context);
    if (headers.count(name) > 1) status = Invalid("it is given twice");
    if (!status.ok()) return Within(Cat("the header ", core::Quoted(name)), status);
  }
  return writes ? context.Authorize(context.options) : absl::OkStatus();
}

}  // namespace asof::server
