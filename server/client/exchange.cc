#include "server/client/exchange.h"

#include "log/util/status.h"
#include "server/protocol/convert.h"
#include "server/protocol/frame.h"

namespace asof::server {

namespace {

// Whether the store itself refused a write. A retry that gets any other error was turned away
// before the server could tell what became of the first try.
bool IsVerdict(const absl::Status& status) {
  return absl::IsInvalidArgument(status) || absl::IsNotFound(status) ||
         absl::IsAlreadyExists(status) || absl::IsAborted(status) ||
         absl::IsFailedPrecondition(status);
}

}  // namespace

size_t Exchange::AppendTry(Steady::time_point now, std::string& out) const {
  wire::ClientFrame frame;
  wire::Call& call = *frame.mutable_call();
  call.set_id(id);
  if (tries > 0 && kind == Kind::kWrite) call.set_retry(true);
  if (deadline != kNever && !streams()) call.set_timeout_nanos((deadline - now).count());
  if (streams()) {
    int64_t credit_bytes = kWindowBytes;
    for (const Batch& batch : batches) credit_bytes -= batch.frame_bytes;
    call.set_credit_bytes(credit_bytes);
  }
  if (opened && kind == Kind::kStream) {
    call.mutable_resume()->set_time(time);
    call.mutable_resume()->set_items(items_received);
    call.mutable_resume()->set_last_time(last_item_time);
  }
  if (!position.empty()) call.mutable_subscribe()->set_resume(position);
  return AppendFrame(frame, out, request);
}

void Exchange::Take(wire::Reply& reply, size_t frame_bytes) {
  unanswered_since = kNever;
  if (reply.has_time()) time = reply.time();
  if (reply.has_caught_up()) caught_up = reply.caught_up();
  opened = opened || !reply.has_error() || !reply.items().empty();
  if (reply.items().empty()) {
    owed_bytes += static_cast<int64_t>(frame_bytes);
  } else {
    items_received += static_cast<uint64_t>(reply.items_size());
    last_item_time = reply.items().rbegin()->time();
    if (kind == Kind::kSubscription) position = reply.items().rbegin()->position();
    batches.push_back({std::move(*reply.mutable_items()), static_cast<int64_t>(frame_bytes)});
  }
  if (reply.has_position()) position = reply.position();
  done = reply.done();
  if (!reply.has_error()) return;
  status = FromWire(reply.error());
  if (kind == Kind::kWrite && tries > 1 && !IsVerdict(status)) GiveUp(status);
}

void Exchange::Rewind() {
  sent_bytes = 0;
  owed_bytes = 0;
  if (streams()) return;
  batches.clear();
  opened = false;
}

void Exchange::GiveUp(const absl::Status& why) {
  done = true;
  status = why;
  if (kind != Kind::kWrite) return;
  status = tries == 0
               ? absl::Status(why.code(), Cat(why.message(), "; nothing was written"))
               : absl::Status(
                     absl::IsDeadlineExceeded(why) ? why.code() : absl::StatusCode::kUnavailable,
                     Cat(why.message(), "; the write may or may not have been made"));
}

}  // namespace asof::server
