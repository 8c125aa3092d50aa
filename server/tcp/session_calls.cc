// The life of a call. It is always in one of three states: a task is posted or running for it, it
// is waiting, or it has ended.

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "core/query/time_slice.h"
#include "log/util/status.h"
#include "server/protocol/convert.h"
#include "server/tcp/session.h"

namespace asof::server {
namespace {

constexpr int64_t kCreditMax = std::numeric_limits<int64_t>::max() / 2;

// However many commits go by, an idle subscriber hears of them no more often than this.
constexpr std::chrono::milliseconds kIdlePositionPause{200};

// Adds items. Returns kItem if there may be more at once.
Step Fill(Answer& answer, int64_t credit_bytes, wire::Reply& reply) {
  const core::TimeSlice turn(answer.in_memory ? kNever : Steady::now() + kReplyTime);
  for (int64_t room = std::min(credit_bytes, kReplyBytes); room > 0;) {
    wire::Item item;
    const absl::StatusOr<Step> step = answer.next(item);
    if (!step.ok() && step.status() == core::TimeSlice::Over()) break;
    if (!step.ok()) ToWire(step.status(), *reply.mutable_error());
    if (!step.ok() || *step != Step::kItem) return step.value_or(Step::kEnd);
    room -= static_cast<int64_t>(item.ByteSizeLong()) + 2;
    *reply.add_items() = std::move(item);
    if (!core::TimeSlice::Check().ok()) break;
  }
  return Step::kItem;
}

}  // namespace

absl::Status Session::Begin(ParsedFrame& parsed) {
  wire::Call& request = *parsed.frame.mutable_call();
  if (request.id() <= last_id_) return Invalid("a call's id must be greater than ", last_id_);
  const uint64_t id = last_id_ = request.id();
  if (draining_) return absl::OkStatus();  // The goodbye answers it.

  const auto call = std::make_shared<Call>();
  call->id = id;
  call->work = WorkOf(request);
  // What is resumed may come from a node that was further on.
  const bool resumes = request.has_resume() || !request.subscribe().resume().empty();
  call->takes_stale = (stale_reads_ && !resumes) || hub_.cluster() == nullptr;
  call->frame_bytes = parsed.bytes;
  call->charged_bytes = MemoryOfCall(parsed.bytes, parsed.items, call->work);
  call->credit_bytes = request.has_credit_bytes()
                           ? std::clamp(request.credit_bytes(), -kCreditMax, kCreditMax)
                           : kCreditMax;
  const auto expired = [] { return absl::DeadlineExceededError("the call's time ran out"); };
  absl::Status refusal = parsed.refusal;
  if (refusal.ok() && request.has_timeout_nanos() && request.timeout_nanos() <= 0)
    refusal = expired();
  if (refusal.ok()) refusal = Authorize(hub_.store(), caller_, request);
  if (refusal.ok())
    refusal = CheckCallsInFlight(bounds_, calls_.size() + 1, call_bytes_ + call->frame_bytes);
  if (refusal.ok()) {
    refusal = account_.Take(call->charged_bytes);
    // As in RunOutOfRoom.
    if (request.retry() || resumes) ASOF_RETURN_IF_ERROR(refusal);
  }
  hub_.metrics().Started(Protocol::kTcp, call->work);
  if (!refusal.ok()) {
    hub_.metrics().Ended(Protocol::kTcp, call->work, refusal.code(), call->started);
    Refuse(id, refusal);
    return absl::OkStatus();
  }

  calls_[id] = call;
  call_bytes_ += call->frame_bytes;
  if (request.has_timeout_nanos()) {
    const Steady::time_point deadline =
        After(Steady::now(), std::chrono::nanoseconds(request.timeout_nanos()));
    call->deadline_alarm =
        hub_.alarms().Set(deadline, std::nullopt, [self = shared_from_this(), id, expired] {
          const std::lock_guard lock(self->mutex_);
          self->Abort(id, expired());
        });
  }
  call->author_warning = Sign(caller_, request);
  call->request = std::move(request);
  if (IsWrite(call->work)) {
    lane_->Post([self = shared_from_this(), call] { self->StartWriting(call); });
  } else {
    Post(call);
  }
  return absl::OkStatus();
}

void Session::StartWriting(const CallPtr& call) {
  std::unique_lock lock(mutex_);
  if (call->ended) return;
  // It came this way only so as not to overtake the writes before it.
  if (call->work == Work::kSlowWrite) {
    Post(call);
    return;
  }
  call->writing = true;
  const wire::Call request = std::move(call->request);
  lock.unlock();
  StartWrite(hub_.store(), caller_, request,
             [self = shared_from_this(), call](absl::StatusOr<Answer> answer) {
               if (!self->Adopt(call, std::move(answer))) return;
               if (call->answer->in_memory) {
                 self->Run(call);
               } else if (const std::lock_guard relock(self->mutex_); !call->ended) {
                 self->Post(call);
               }
             });
}

bool Session::Adopt(const CallPtr& call, absl::StatusOr<Answer> answer) {
  const std::lock_guard lock(mutex_);
  if (call->ended || TurnsAway(*call, answer.status())) return false;
  if (!answer.ok()) Fail(call, answer.status());
  if (call->ended) return false;
  call->cancel = call->answer.emplace(*std::move(answer)).cancel;
  call->tells_position = idle_positions_ && call->answer->idle_position;
  call->last_item = Steady::now();
  return true;
}

void Session::Run(const CallPtr& call) {
  std::unique_lock lock(mutex_);
  call->queued = false;
  if (call->ended) return;
  const bool has_room = unsent_bytes_ < kUnsentBytesMax;
  const bool is_last = draining_ && call->work == Work::kSubscription;
  if (!has_room || (call->credit_bytes <= 0 && call->replied)) {
    if (is_last) return Conclude(call);
    if (!has_room) waiting_for_room_.insert(call->id);
    call->waiting = true;
    return;
  }
  int64_t credit_bytes = call->credit_bytes;
  const uint64_t poll = call->poll;
  const bool first = !call->replied;
  const Time seen = hub_.store().engine().clock().last_commit();
  if (!call->answer && !call->takes_stale && !IsWrite(call->work)) {
    const wire::Call request = call->request;
    lock.unlock();
    if (!OpenFresh(call, request)) return;
  } else if (!call->answer) {
    call->writing = call->work == Work::kSlowWrite;
    wire::Call request = std::move(call->request);
    lock.unlock();
    if (!Adopt(call, Open(hub_.store(), caller_, std::move(request)))) return;
  } else {
    lock.unlock();
  }

  Answer& answer = *call->answer;
  wire::ServerFrame frame;
  wire::Reply& reply = *frame.mutable_reply();
  reply.set_id(call->id);
  // A result that is made already goes out whatever the credit, since it may be large, and a write
  // does not wait for any. A stream's first reply has no items, so that the client need not wait
  // for the first that passes.
  const bool takes_turns = first && call->work == Work::kSlowWrite;
  if (first && (answer.in_memory || takes_turns)) credit_bytes = std::max<int64_t>(credit_bytes, 1);
  if (first && !answer.in_memory && call->work == Work::kScan) credit_bytes = 0;
  const Step step = Fill(answer, credit_bytes, reply);
  const std::optional<Time> time = answer.late_time ? answer.late_time() : answer.time;
  if (time && (std::exchange(answer.time, time) != time || first)) reply.set_time(ToWire(*time));
  if (step == Step::kEnd) reply.set_done(true);
  if (step == Step::kCaughtUp && poll != 0) reply.set_caught_up(poll);
  const Steady::time_point position_due =
      step == Step::kCaughtUp ? AddIdlePosition(*call, seen, is_last, reply) : kNever;
  const bool has_news = reply.done() || reply.has_time() || reply.has_caught_up() ||
                        reply.has_position() || !reply.items().empty();
  if (first && has_news && IsWrite(call->work)) AddWarnings(*call, reply);
  std::string bytes;
  if (has_news || (first && !takes_turns)) AppendFrame(frame, bytes);
  const size_t held_bytes = answer.held_bytes && !reply.done() ? answer.held_bytes() : 0;

  lock.lock();
  if (reply.done()) call->code = static_cast<absl::StatusCode>(reply.error().code());
  if (!call->ended && !bytes.empty()) Deliver(call, std::move(bytes), reply.done());
  if (!call->ended) Hold(call, held_bytes > kStreamBytes ? held_bytes - kStreamBytes : 0);
  if (call->ended) return;
  if (is_last) return Conclude(call);
  if (!call->replied && !call->stop_reason.ok())
    return Fail(call, StoppedPartWay(call->stop_reason));
  if (reply.has_caught_up() && call->poll == poll) call->poll = 0;
  if (!reply.items().empty()) call->last_item = Steady::now();
  if (step == Step::kCaughtUp && call->poll == 0 && !draining_) {
    WaitForCommit(call, seen, position_due);
  } else {
    Post(call);
  }
}

Steady::time_point Session::AddIdlePosition(Call& call, Time seen, bool is_last,
                                            wire::Reply& reply) {
  if (!call.tells_position || seen <= call.position_covers) return kNever;
  const Steady::time_point now = Steady::now();
  if (const auto due = call.position_sent + kIdlePositionPause; now < due && !is_last) return due;
  call.position_covers = seen;
  call.position_sent = now;
  if (std::string position = call.answer->idle_position(); !position.empty())
    reply.set_position(std::move(position));
  return kNever;
}

void Session::AddWarnings(Call& call, wire::Reply& reply) {
  if (call.author_warning && !warned_of_author_.exchange(true))
    reply.add_warnings(*std::move(call.author_warning));
  if (warned_of_clock_) return;
  std::optional<std::string> ahead = hub_.store().engine().guard().Warning();
  if (ahead && !warned_of_clock_.exchange(true)) reply.add_warnings(*std::move(ahead));
}

void Session::Deliver(const CallPtr& call, std::string frame, bool done) {
  if (frame.size() <= kUnsentBytesMax) {
    account_.Force(frame.size());
  } else if (const absl::Status status = account_.Take(frame.size()); !status.ok()) {
    RunOutOfRoom(call, status);
    return;
  }
  call->replied = true;
  call->credit_bytes -= static_cast<int64_t>(frame.size() - kLengthBytes);
  Queue(std::move(frame));
  if (done) Conclude(call);
}

void Session::Hold(const CallPtr& call, size_t bytes) {
  account_.Release(std::exchange(call->held_bytes, 0));
  if (const absl::Status status = account_.Take(bytes); !status.ok())
    return RunOutOfRoom(call, status);
  call->held_bytes = bytes;
}

// An error would say that a write was not made, and would end a stream for good. A lost connection
// has the one retried and the other resumed.
void Session::RunOutOfRoom(const CallPtr& call, const absl::Status& why) {
  const bool goes_on = call->writing || call->work == Work::kSubscription ||
                       (call->replied && call->work == Work::kScan);
  goes_on ? CloseLocked(why) : Fail(call, why);
}

void Session::Post(const CallPtr& call) {
  call->queued = true;
  fair_queue_.Post(hub_.WorkersFor(call->work), call.get(),
                   [self = shared_from_this(), call] { self->Run(call); });
}

void Session::WaitForCommit(const CallPtr& call, Time seen, Steady::time_point position_due) {
  call->waiting = true;
  const Steady::time_point progress_due = After(call->last_item, call->answer->progress_interval);
  call->idle_alarm = hub_.alarms().Set(std::min(progress_due, position_due), seen,
                                       [self = shared_from_this(), call] {
                                         const std::lock_guard lock(self->mutex_);
                                         self->Wake(call);
                                       });
}

void Session::Wake(const CallPtr& call) {
  if (call->ended || !std::exchange(call->waiting, false)) return;
  if (const auto alarm = std::exchange(call->idle_alarm, std::nullopt)) hub_.alarms().Clear(*alarm);
  Post(call);
}

void Session::AddCredit(const wire::Credit& credit) {
  const auto found = calls_.find(credit.id());
  if (found == calls_.end()) return;  // It may have crossed the call's last reply.
  Call& call = *found->second;
  call.credit_bytes =
      std::min(kCreditMax, call.credit_bytes + std::clamp<int64_t>(credit.bytes(), 0, kCreditMax));
  if (credit.has_poll()) call.poll = credit.poll();
  Wake(found->second);
}

void Session::Abort(uint64_t id, const absl::Status& why) {
  const auto found = calls_.find(id);
  if (found == calls_.end()) return;
  const CallPtr call = found->second;
  call->writing ? call->stop_reason.Update(why) : Fail(call, why);
}

void Session::Fail(const CallPtr& call, const absl::Status& why) {
  call->code = why.code();
  Refuse(call->id, why);
  Conclude(call);
}

void Session::Conclude(const CallPtr& call) {
  End(call);
  CloseIfDrained();
}

void Session::End(const CallPtr& call) {
  call->ended = true;
  hub_.metrics().Ended(Protocol::kTcp, call->work, call->code, call->started);
  if (call->cancel) call->cancel();
  for (const auto& alarm : {call->deadline_alarm, call->idle_alarm}) {
    if (alarm) hub_.alarms().Clear(*alarm);
  }
  wire::Call().Swap(&call->request);  // Its task may stay queued for a while.
  call_bytes_ -= call->frame_bytes;
  account_.Release(call->charged_bytes + call->held_bytes);
  if (call->queued) fair_queue_.Drop(hub_.WorkersFor(call->work), call.get());
  waiting_for_room_.erase(call->id);
  calls_.erase(call->id);
}

void Session::EndAll(const std::function<bool(const Call&)>& which) {
  std::vector<CallPtr> chosen;
  for (const auto& [id, call] : calls_) {
    if (which(*call)) chosen.push_back(call);
  }
  for (const CallPtr& call : chosen) End(call);
}

}  // namespace asof::server
