// The work of a call, which may wait on the disk. It is done on workers, without the call's lock.
#include <algorithm>
#include <utility>

#include "server/service/call.h"

namespace asof::server {
namespace {

// An idle subscriber is told its position after a pause, which doubles each time.
constexpr std::chrono::milliseconds kPositionPauseMin{200};
constexpr std::chrono::milliseconds kPositionPauseMax{5000};

}  // namespace

void Call::StartWriting() {
  MutexLock lock(mutex_);
  if (IsOver()) return;
  // A slow write came by the lane only so as not to overtake the writes before it.
  if (rule_.work == Work::kSlowWrite) return Post();
  is_writing_ = true;
  const std::shared_ptr<Invocation> invocation = std::move(invocation_);
  lock.unlock();

  const Callback<Replies> done = [this,
                                  self = shared_from_this()](absl::StatusOr<Replies> replies) {
    if (!Adopt(std::move(replies))) return;
    if (replies_.in_memory) return Run();
    const MutexLock relock(mutex_);
    if (!has_ended_) Post();
  };
  Context context = MakeContext();
  if (const absl::Status status = invocation->Write(context, done); !status.ok()) done(status);
}

void Call::Run() {
  MutexLock lock(mutex_);
  state_ = State::kBusy;
  if (IsOver()) return;
  const std::optional<int64_t> room = FindRoom();
  if (!room && is_draining_) return EndForShutdown();
  if (!room) {
    state_ = State::kAwaitingRoom;
    return;
  }
  is_writing_ = IsWrite(rule_.work);
  has_news_ = false;
  Turn turn{.room_bytes = *room, .poll = poll_, .is_first = !has_replied_, .is_last = is_draining_};
  std::shared_ptr<Invocation> invocation = invocation_;
  lock.unlock();

  turn.seen = store_->clock().last_commit();
  if (invocation && !Open(*invocation)) return;
  invocation.reset();
  Part part = TakeTurn(turn);
  const size_t held_bytes = !part.end && replies_.held_bytes ? replies_.held_bytes() : 0;

  lock.lock();
  if (!has_ended_) Conclude(turn, std::move(part), held_bytes);
}

bool Call::Open(Invocation& invocation) {
  // The request may name a model that another process has only just added. If this fails, so does
  // the read that follows.
  if (rule_.needs_token() && store_->is_read_only()) store_->Settle(std::nullopt).IgnoreError();
  Cluster* const cluster = IsWrite(rule_.work) ? nullptr : hub_.cluster();
  absl::StatusOr<Replies> replies;
  const auto open = [&] {
    Context context = MakeContext();
    replies = invocation.Open(context, cluster != nullptr);
  };
  if (!needs_fresh_) open();
  // A subscriber may bring its position from a node that was further on. Before it is told that its
  // position is unknown, this node catches up, even if stale reads would do.
  const bool may_be_behind = cluster != nullptr && rule_.work == Work::kSubscription &&
                             absl::IsOutOfRange(replies.status());
  if (cluster == nullptr || !(needs_fresh_ || may_be_behind) ||
      context_.freshness().Try(cluster->fixed_until(), open))
    return Adopt(std::move(replies));
  replies = Replies();  // Whatever it opened must be gone before the next turn can start.
  AwaitFreshness();
  return false;
}

void Call::AwaitFreshness() {
  hub_.cluster()->Refresh(context_.freshness().lacked(),
                          [this, self = shared_from_this()](const absl::Status& status) {
                            const MutexLock lock(mutex_);
                            if (has_ended_) return;
                            context_.freshness().NoteRefreshed();
                            if (status.ok() || manner_.falls_back_to_stale) return Post();
                            if (!TurnsAway(status)) Fail(status);
                          });
}

bool Call::Adopt(absl::StatusOr<Replies> replies) {
  const MutexLock lock(mutex_);
  if (has_ended_ || TurnsAway(replies.status())) return false;
  if (!replies.ok()) {
    Fail(replies.status());
    return false;
  }
  replies_ = *std::move(replies);
  invocation_.reset();
  return true;
}

Part Call::TakeTurn(Turn& turn) {
  int64_t room = turn.room_bytes;
  if (turn.is_first && (replies_.in_memory || !manner_.streams || rule_.work == Work::kSlowWrite)) {
    // A result that is made already may be large, and a write must not wait for the client.
    room = std::max<int64_t>(room, 1);
  } else if (turn.is_first && manner_.announces_scan && rule_.work == Work::kScan) {
    room = 0;
  }
  const bool polls = replies_.poll_interval != std::chrono::nanoseconds::max();
  const Steady::time_point began = polls ? Steady::now() : Steady::time_point();

  Part part;
  turn.has_caught_up = Fill(room, part) == Step::kCaughtUp;
  part.time = replies_.late_time ? replies_.late_time() : replies_.time;

  // The interval starts again after a message, and after a poll that found nothing to say.
  if (polls && (!part.messages.empty() || began >= After(quiet_since_, replies_.poll_interval)))
    quiet_since_ = Steady::now();
  if (!turn.has_caught_up) return part;
  turn.wake_at = After(quiet_since_, replies_.poll_interval);
  part.caught_up = turn.poll;
  if (manner_.tells_position && replies_.idle_position) AddPosition(turn, part);
  return part;
}

// Returns kItem if there may be more at once.
Step Call::Fill(int64_t room_bytes, Part& part) {
  context_.StartTimeSlice(replies_.in_memory ? kNever : Steady::now() + kReplyTime);
  for (int64_t room = std::min(room_bytes, kReplyBytes); room > 0;) {
    std::string message;
    const absl::StatusOr<Step> step = replies_.next(message);
    if (core::CallContext::IsPause(step.status())) break;
    if (step.ok() && *step == Step::kCaughtUp) return *step;
    part.end = step.status();
    if (step.value_or(Step::kEnd) == Step::kEnd) return Step::kEnd;

    absl::StatusOr<std::string> encoded = Encode(std::move(message));
    part.end = encoded.status();
    if (!encoded.ok()) return Step::kEnd;
    room -= std::ssize(*encoded) + manner_.message_overhead_bytes;
    part.messages.push_back(*std::move(encoded));
    if (!manner_.streams) return Step::kEnd;
    part.end.reset();
    if (!context_.Check().ok()) break;
  }
  return Step::kItem;
}

void Call::AddPosition(Turn& turn, Part& part) {
  const Steady::time_point now = Steady::now();
  if (now >= position_due_ || turn.is_last) {
    position_pause_ = std::clamp(2 * position_pause_, kPositionPauseMin, kPositionPauseMax);
    position_due_ = now + position_pause_;
    if (std::exchange(position_covers_, turn.seen) < turn.seen)
      part.position = replies_.idle_position();
  }
  turn.wake_at = std::min(turn.wake_at, position_due_);
}

}  // namespace asof::server
