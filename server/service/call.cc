// Admitting, scheduling and ending a call. All of this is quick, and is done under the call's lock.
#include "server/service/call.h"

#include <algorithm>
#include <utility>

#include "log/util/status.h"

namespace asof::server {

Call::Call(Hub& hub, std::shared_ptr<Peer> peer, const Rule& rule, const Manner& manner)
    : hub_(hub),
      peer_(std::move(peer)),
      rule_(rule),
      manner_(manner),
      needs_fresh_(hub.cluster() != nullptr && !IsWrite(rule.work) && rule.needs_token() &&
                   !manner.takes_stale),
      store_(hub.store().ViewFor(context_)) {
  hub_.metrics().Started(manner_.protocol, rule_.work);
}

bool Call::Admit(const Caller& caller, const absl::Status& refusal,
                 std::optional<std::chrono::nanoseconds> timeout) {
  if (has_ended_) return false;
  absl::Status status = refusal;
  if (status.ok() && timeout && timeout->count() <= 0) status = core::CallExpired();
  if (status.ok() && rule_.needs_writable_store() && store_->is_read_only())
    status = ReadOnlyRefusal();
  if (status.ok()) status = CheckRule(rule_, caller);
  if (status.ok()) status = peer_->AddCalls(1, 0);
  if (!status.ok()) {
    Fail(status);
    return false;
  }
  counted_calls_ = 1;
  caller_ = &caller;
  if (rule_.work == Work::kSubscription) ListenForNews();
  if (!timeout) return true;
  const Steady::time_point deadline = After(started_, *timeout);
  if (!IsWrite(rule_.work)) context_.set_deadline(deadline);
  deadline_alarm_ =
      hub_.alarms().Set(deadline, [self = shared_from_this()] { self->Stop(core::CallExpired()); });
  return true;
}

void Call::Start(std::shared_ptr<Invocation> invocation, size_t bytes, size_t items) {
  if (has_ended_) return;
  // Only a plan, or what another node forwards, is larger than a frame. Its memory counts in full.
  const size_t counted = std::min(bytes, hub_.bounds().frame_bytes_max);
  if (const absl::Status status = peer_->AddCalls(0, counted); !status.ok()) return Fail(status);
  request_bytes_ = counted;
  const absl::Status room =
      rule_.needs_token() ? peer_->Hold(request_memory_, MemoryOfCall(bytes, items, rule_.work))
                          : peer_->Hold(request_memory_, MemoryOfCall(bytes, 0, Work::kLookup),
                                        Peer::Room::kAllowance);
  if (!room.ok()) return EndForMemory(room, std::nullopt);
  has_started_ = true;
  invocation_ = std::move(invocation);
  if (!IsWrite(rule_.work)) return Post();
  hub_.LaneOf(peer_.get(), caller_->client_id).Post([self = shared_from_this()] {
    self->StartWriting();
  });
}

void Call::Stop(const absl::Status& why) {
  const MutexLock lock(mutex_);
  if (has_ended_) return;
  stop_reason_.Update(why);
  if (!is_writing_ && !IsSending()) Fail(why);
}

void Call::Abandon() {
  const MutexLock lock(mutex_);
  if (!has_ended_) End(absl::StatusCode::kCancelled);
}

void Call::EndIfSubscription() {
  const MutexLock lock(mutex_);
  if (has_ended_ || rule_.work != Work::kSubscription) return;
  is_draining_ = true;
  // One that tells its position gets a last turn, to send the one that it will resume from.
  if (manner_.tells_position && has_replied_) return Wake();
  stop_reason_.Update(ShuttingDown());
  if (!IsSending()) EndForShutdown();
}

void Call::Resume(uint64_t poll) {
  if (has_ended_) return;
  if (!stop_reason_.ok() && !is_writing_) return Fail(stop_reason_);
  if (poll != 0) poll_ = poll;
  if (state_ == State::kAwaitingRoom || poll != 0) Wake();
}

void Call::Conclude(const Turn& turn, Part part, size_t held_bytes) {
  const bool is_slow_write = turn.is_first && rule_.work == Work::kSlowWrite;
  const bool has_something =
      part.end || !part.messages.empty() || part.caught_up != 0 || !part.position.empty();
  if (is_slow_write && !has_something && !stop_reason_.ok())
    return Fail(WithMessage(stop_reason_,
                            Cat(stop_reason_.message(), "; some resources may have been deleted")));

  const size_t beyond_usual = held_bytes > kStreamBytes ? held_bytes - kStreamBytes : 0;
  if (const absl::Status room = peer_->Hold(result_memory_, beyond_usual); !room.ok())
    return EndForMemory(room, part.time);
  if (part.caught_up == poll_) poll_ = 0;
  // A stream's first part goes out even if it is empty, so that the client knows that it has begun.
  // A write's first part says that the write is done, so a slow one sends nothing until then.
  if (has_something || (turn.is_first && manner_.streams && !is_slow_write))
    Deliver(std::move(part));

  if (has_ended_) return;
  if (turn.is_last) return EndForShutdown();
  if (turn.has_caught_up && poll_ == 0 && !is_draining_) return AwaitCommit(turn);
  Post();
}

void Call::Deliver(Part part) {
  const std::optional<Time> time = part.time;
  const std::optional<absl::Status> end = part.end;
  if (time && std::exchange(time_sent_, time) == time) part.time.reset();
  if (!has_replied_) {
    if (const std::optional<std::string> ahead =
            is_writing_ ? store_->ClockWarning() : std::nullopt)
      warnings_.Add(*ahead, Warning::Topic::kClock);
    part.warnings = warnings_.Take();
  }
  // Once the client has the end, it may make another call at once, and that must find room.
  if (end) ReleaseResources();
  if (const absl::Status sent = Send(std::move(part)); !sent.ok()) {
    time_sent_.reset();
    return EndForMemory(sent, time);
  }
  has_replied_ = true;
  if (end) End(end->code());
}

void Call::Fail(const absl::Status& why) { Deliver({std::nullopt, {}, why}); }

void Call::Post() {
  // A call that is not even allowed to send an error would only find that it has no room.
  if (IsSending()) {
    state_ = State::kAwaitingRoom;
    return;
  }
  state_ = State::kQueued;
  peer_->fair_queue().Post(hub_.WorkersFor(rule_.work), this,
                           [self = shared_from_this()] { self->Run(); });
}

void Call::ListenForNews() {
  // The committer calls this, so it leaves all work to the alarms' thread.
  context_.set_on_news([&alarms = hub_.alarms(), call = weak_from_this()] {
    alarms.Set(Steady::now(), [call] {
      const std::shared_ptr<Call> self = call.lock();
      if (!self) return;
      const MutexLock lock(self->mutex_);
      self->has_news_ = true;
      if (self->state_ == State::kAwaitingCommit) self->Wake();
    });
  });
}

void Call::AwaitCommit(const Turn& turn) {
  if (has_news_) return Post();
  state_ = State::kAwaitingCommit;
  commit_alarm_ = hub_.alarms().Set(turn.wake_at, [this, self = shared_from_this()] {
    const MutexLock lock(mutex_);
    Wake();
  });
}

void Call::Wake() {
  if (has_ended_ || (state_ != State::kAwaitingRoom && state_ != State::kAwaitingCommit)) return;
  hub_.alarms().Clear(commit_alarm_);
  Post();
}

void Call::ReleaseResources() {
  if (counted_calls_ == 0) return;
  peer_->RemoveCalls(std::exchange(counted_calls_, 0), std::exchange(request_bytes_, 0));
  peer_->GiveBack(std::exchange(request_memory_, 0) + std::exchange(result_memory_, 0));
}

void Call::End(absl::StatusCode code) {
  has_ended_ = true;
  if (!is_writing_) context_.Cancel();
  hub_.metrics().Ended(manner_.protocol, rule_.work, code, started_);
  hub_.alarms().Clear(deadline_alarm_);
  hub_.alarms().Clear(commit_alarm_);
  if (state_ == State::kQueued) peer_->fair_queue().Drop(hub_.WorkersFor(rule_.work), this);
  invocation_.reset();  // A task that has reached the workers may keep the call for a while.
  ReleaseResources();
  OnEnd();
}

}  // namespace asof::server
