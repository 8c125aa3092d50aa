#include "server/service/context.h"

#include <utility>

#include "log/util/status.h"
#include "server/auth/access.h"
#include "server/service/headers.h"

namespace asof::server {
namespace {

// Fills `field` from the header if the request leaves it empty.
template <typename Value>
absl::Status Reconcile(std::string_view header, const Value& in_header, Value& field) {
  if (in_header == Value()) return absl::OkStatus();
  if (field != Value() && field != in_header)
    return Invalid("the request differs from the header ", header);
  field = in_header;
  return absl::OkStatus();
}

}  // namespace

absl::Status Context::Reach(const core::Model& model) const {
  return caller.token ? CheckModel(*caller.token, model.name()) : absl::OkStatus();
}

absl::Status Context::Authorize(WriteOptions& write) const {
  if (!caller.token) return absl::OkStatus();
  if (const std::optional<std::string> warning = SignAs(*caller.token, write.author))
    warnings.Add(*warning, Warning::Topic::kAuthor);
  if (!write.time) return absl::OkStatus();
  return Within("a write with a time of its own", CheckRole(*caller.token, Role::kAdmin));
}

absl::StatusOr<core::AskedTime> Context::ReadTime(std::string_view text) const {
  if (core::TagIn(text)) {
    ASOF_ASSIGN_OR_RETURN(const Time time, store.ParseTime(text));
    return core::AskedTime{time};
  }
  ASOF_ASSIGN_OR_RETURN(core::AskedTime asked, core::AskedTime::Parse(text));
  warnings.Add(asked.warning);
  return asked;
}

absl::StatusOr<std::optional<Time>> Context::At(std::optional<Time> in_request) const {
  if (at && in_request && at != in_request)
    return Invalid("the request's time differs from the header ", kTimeHeader);
  return at ? at : in_request;
}

absl::StatusOr<WriteOptions> Context::Options(WriteOptions in_request) const {
  ASOF_RETURN_IF_ERROR(Reconcile(kAuthorHeader, named_author, in_request.author));
  ASOF_RETURN_IF_ERROR(Reconcile(kCommentHeader, options.comment, in_request.comment));
  ASOF_RETURN_IF_ERROR(Reconcile(kRequestIdHeader, options.request_id, in_request.request_id));
  ASOF_RETURN_IF_ERROR(Reconcile(kIfTimeHeader, options.if_time, in_request.if_time));
  ASOF_RETURN_IF_ERROR(Reconcile(kCommitTimeHeader, options.time, in_request.time));
  in_request.skip_unchanged |= options.skip_unchanged;
  in_request.must_not_exist |= options.must_not_exist;
  in_request.origin = options.origin;
  ASOF_RETURN_IF_ERROR(Authorize(in_request));
  return in_request;
}

}  // namespace asof::server
