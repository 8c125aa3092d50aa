#include "server/service/standalone_call.h"

#include <algorithm>
#include <utility>

#include "absl/time/time.h"
#include "core/limits.h"
#include "core/write/pending_commit.h"
#include "log/util/status.h"
#include "server/auth/access.h"

namespace asof::server {

StandaloneCall::StandaloneCall(Hub& hub, Setup setup)
    : Call(hub, setup.peer, setup.method->rule,
           {.protocol = setup.protocol,
            .streams = setup.method->streams,
            .message_overhead_bytes = 32,
            .takes_stale = TakesStale(setup.headers)}),
      setup_(std::move(setup)) {}

bool StandaloneCall::Begin(std::string_view secret) {
  absl::StatusOr<Caller> caller =
      hub().Admit(Self(), rule().needs_token() ? std::optional(secret) : std::nullopt);
  const Method& method = *setup_.method;
  absl::Status refusal = caller.status();
  refusal.Update(method.refusal);
  if (caller.ok()) own_caller_ = *std::move(caller);

  const MutexLock lock(mutex_);
  if (!Admit(own_caller_, refusal, setup_.timeout)) return false;
  if (own_caller_.token && method.model != nullptr)
    refusal = CheckModel(*own_caller_.token, method.model->name());
  if (!refusal.ok()) {
    Fail(refusal);
    return false;
  }
  const std::chrono::nanoseconds stall = hub().bounds().stall_timeout;
  stall_alarm_ = hub().alarms().Set(After(Steady::now(), stall), [this, self = Self(), stall] {
    const MutexLock relock(mutex_);
    if (has_ended() || has_started()) return;
    Fail(absl::DeadlineExceededError(Cat("the request was left half sent for the limit of ",
                                         absl::FormatDuration(absl::FromChrono(stall)))));
  });
  return true;
}

void StandaloneCall::Start(std::string request, size_t values) {
  const Method& method = *setup_.method;
  const size_t bytes = request.size();
  const size_t items = setup_.codec.decode
                           ? values
                           : std::min(CountItems(method, request), hub().bounds().items_max);
  auto invocation = std::make_shared<MessageInvocation>(
      method, std::move(request), std::move(setup_.headers), std::move(setup_.codec.decode));
  const MutexLock lock(mutex_);
  hub().alarms().Clear(stall_alarm_);
  Call::Start(std::move(invocation), bytes, items);
}

void StandaloneCall::More() {
  const MutexLock lock(mutex_);
  is_sending_ = false;
  peer().Release(unsent_bytes_);
  Resume();
}

void StandaloneCall::Detach() {
  hub().Leave(*this);
  Abandon();
  const MutexLock lock(mutex_);
  peer().Release(unsent_bytes_);
}

void StandaloneCall::LoseTouch(const absl::Status& why) {
  if (FollowsCluster()) Stop(why);
}

absl::StatusOr<std::string> StandaloneCall::Encode(std::string message) const {
  return setup_.codec.encode ? setup_.codec.encode(std::move(message)) : std::move(message);
}

std::optional<int64_t> StandaloneCall::FindRoom() {
  return is_sending_ ? std::nullopt : std::optional(kReplyBytes);
}

absl::Status StandaloneCall::Send(Part part) {
  // In users' own APIs, a request that is too large has one code, whichever limit it meets.
  if (setup_.method->model != nullptr && part.end && core::kOverByteLimit.IsCauseOf(*part.end))
    part.end = absl::ResourceExhaustedError(part.end->message());
  size_t bytes = 0;
  for (const std::string& message : part.messages) bytes += message.size();
  // A write, or a stream that is under way, is not ended for want of a little room.
  const bool must_go =
      bytes <= kUnsentBytesMax && (has_replied() || is_writing() || !rule().needs_token());
  ASOF_RETURN_IF_ERROR(
      peer().Hold(unsent_bytes_, bytes, must_go ? Peer::Room::kAny : Peer::Room::kBudget));
  is_sending_ = true;
  setup_.deliver(std::move(part));
  return absl::OkStatus();
}

void StandaloneCall::EndForMemory(const absl::Status& why, std::optional<Time> time) {
  Fail(is_writing() && time ? core::CannotReadBack(*time, why) : why);
}

void StandaloneCall::OnEnd() { hub().alarms().Clear(stall_alarm_); }

}  // namespace asof::server
