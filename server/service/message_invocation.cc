#include "server/service/message_invocation.h"

#include "core/limits.h"
#include "log/util/status.h"

namespace asof::server {

size_t CountItems(const Method& method, std::string_view request) {
  size_t items = 0;
  core::WireReader reader(request);
  for (core::Record record; method.request != nullptr && reader.Next(record);) {
    const core::FieldPlan* field = method.request->Find(record.number);
    items += field != nullptr && field->repeated() ? 1 : 0;
  }
  return items;
}

absl::Status MessageInvocation::Write(Context& context, const Callback<Replies>& done) {
  ASOF_ASSIGN_OR_RETURN(const std::string request, Decode(std::move(request_), context));
  return method_.write(context, request, done);
}

absl::StatusOr<Replies> MessageInvocation::Open(Context& context, bool may_repeat) {
  ASOF_ASSIGN_OR_RETURN(const std::string request,
                        Decode(may_repeat ? request_ : std::move(request_), context));
  return method_.open(context, request);
}

absl::StatusOr<std::string> MessageInvocation::Decode(std::string request, Context& context) const {
  ASOF_RETURN_IF_ERROR(ReadHeaders(headers_, method_, context));
  if (decode_) {
    const size_t bytes = request.size();
    absl::StatusOr<std::string> decoded = decode_(std::move(request), context);
    // Decoding stops as soon as the request is surely too large, and so cannot tell its size.
    if (core::kOverByteLimit.IsCauseOf(decoded.status()))
      return Within(Cat("the body is ", bytes, " bytes"), decoded.status());
    ASOF_ASSIGN_OR_RETURN(request, std::move(decoded));
  }
  const size_t items_max = context.bounds.ItemsMax(method_.carries_plan);
  if (const size_t items = CountItems(method_, request); items > items_max)
    return TooManyItems(items_max, items);
  return request;
}

}  // namespace asof::server
