#include "server/service/standalone_call.h"

#include <algorithm>
#include <utility>

#include "absl/time/time.h"
#include "core/query/time_slice.h"
#include "core/write/pending_commit.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

// Roughly what a front end keeps for each message, however small.
constexpr int64_t kMessageOverheadBytes = 32;

size_t CountItems(const Method& method, std::string_view request) {
  size_t items = 0;
  core::WireReader reader(request);
  for (core::Record record; method.request != nullptr && reader.Next(record);) {
    const core::FieldPlan* field = method.request->Find(record.number);
    items += field != nullptr && field->repeated() ? 1 : 0;
  }
  return items;
}

}  // namespace

bool StandaloneCall::Begin(std::string_view secret) {
  hub_.metrics().Started(setup_.protocol, method_.work);
  absl::StatusOr<Caller> caller =
      hub_.Admit(shared_from_this(), method_.needs_token ? std::optional(secret) : std::nullopt);
  const std::lock_guard lock(mutex_);
  if (ended_) return false;
  absl::Status status = caller.ok() ? CheckAccess(caller->token, method_) : caller.status();
  if (status.ok()) status = setup_.peer->AddCalls(1, 0);
  counted_ = status.ok();
  if (!status.ok()) {
    Fail(status);
    return false;
  }
  token_ = std::move(caller->token);
  const std::chrono::nanoseconds stall = hub_.bounds().stall_timeout;
  alarm_ =
      hub_.alarms().Set(After(started_, stall), std::nullopt, [self = shared_from_this(), stall] {
        const std::lock_guard relock(self->mutex_);
        if (self->ended_ || self->charged_bytes_ > 0) return;
        self->Fail(
            absl::DeadlineExceededError(Cat("the request was left half sent for the limit of ",
                                            absl::FormatDuration(absl::FromChrono(stall)))));
      });
  return true;
}

void StandaloneCall::Start(std::string request, size_t nodes) {
  const size_t items = setup_.codec.decode ? nodes : CountItems(method_, request);
  const std::lock_guard lock(mutex_);
  if (ended_) return;
  ClearAlarm();
  absl::Status status = setup_.peer->AddCalls(0, request.size());
  if (status.ok()) {
    request_bytes_ = request.size();
    const size_t counted = setup_.codec.decode ? items : std::min(items, hub_.bounds().items_max);
    status =
        method_.needs_token
            ? setup_.peer->Hold(charged_bytes_, MemoryOfCall(request.size(), counted, method_.work))
            : setup_.peer->Hold(charged_bytes_, MemoryOfCall(request.size(), 0, Work::kLookup),
                                Peer::Room::kAllowance);
  }
  if (!status.ok()) return Fail(status);
  request_ = std::move(request);
  if (method_.work != Work::kWrite) return Post();
  hub_.LaneOf(setup_.peer.get()).Post([self = shared_from_this()] { self->StartWriting(); });
}

absl::StatusOr<std::string> StandaloneCall::Decode(std::string request, Context& context) const {
  ASOF_RETURN_IF_ERROR(ReadHeaders(setup_.headers, method_, context));
  if (setup_.codec.decode) {
    ASOF_ASSIGN_OR_RETURN(request, setup_.codec.decode(std::move(request), context));
  }
  if (CountItems(method_, request) > hub_.bounds().items_max)
    return TooManyItems(hub_.bounds().items_max);
  return request;
}

void StandaloneCall::StartWriting() {
  const Warnings::Scope scope(warnings_);
  std::unique_lock lock(mutex_);
  if (ended_) return;
  writing_ = true;
  std::string raw = std::move(request_);
  lock.unlock();
  const Callback<Replies> done = [self = shared_from_this()](absl::StatusOr<Replies> replies) {
    const std::lock_guard relock(self->mutex_);
    if (self->ended_) return;
    if (!replies.ok()) return self->Fail(replies.status());
    self->replies_ = *std::move(replies);
    self->Post();
  };
  Context context{hub_.store(), hub_.bounds(), token_, {}, {}};
  const absl::StatusOr<std::string> request = Decode(std::move(raw), context);
  if (const absl::Status status =
          request.ok() ? method_.write(context, *request, done) : request.status();
      !status.ok())
    done(status);
}

absl::Status StandaloneCall::Open(std::string request) {
  Context context{hub_.store(), hub_.bounds(), token_, {}, {}};
  ASOF_ASSIGN_OR_RETURN(request, Decode(std::move(request), context));
  ASOF_ASSIGN_OR_RETURN(replies_, method_.open(context, request));
  return absl::OkStatus();
}

bool StandaloneCall::NeedsFresh() const {
  if (hub_.cluster() == nullptr || IsWrite(method_.work) || !method_.needs_token) return false;
  const auto stale = setup_.headers.find(std::string(kStaleHeader));
  return stale == setup_.headers.end() || stale->second != "true";
}

void StandaloneCall::Refresh() {
  replies_.reset();
  hub_.cluster()->Refresh(freshness_.lacked(),
                          [self = shared_from_this()](const absl::Status& status) {
                            const std::lock_guard lock(self->mutex_);
                            if (self->ended_) return;
                            self->freshness_.NoteRefreshed();
                            status.ok() ? self->Post() : self->Fail(status);
                          });
}

// Returns kItem if there may be more at once.
Step StandaloneCall::Fill(Part& part) {
  const core::TimeSlice turn(Steady::now() + kReplyTime);
  for (int64_t room = kReplyBytes; room > 0;) {
    std::string message;
    const absl::StatusOr<Step> step = replies_->next(message);
    if (!step.ok() && step.status() == core::TimeSlice::Over()) break;
    if (step.ok() && *step == Step::kCaughtUp) return *step;
    part.end = step.status();
    if (step.value_or(Step::kEnd) == Step::kEnd) return Step::kEnd;

    absl::StatusOr<std::string> encoded =
        setup_.codec.encode ? setup_.codec.encode(std::move(message)) : std::move(message);
    part.end = encoded.status();
    if (!encoded.ok()) return Step::kEnd;
    room -= std::ssize(part.messages.emplace_back(*std::move(encoded))) + kMessageOverheadBytes;
    if (!method_.streams) return Step::kEnd;
    part.end.reset();
    if (!core::TimeSlice::Check().ok()) break;
  }
  return Step::kItem;
}

void StandaloneCall::Run() {
  const Warnings::Scope scope(warnings_);
  std::unique_lock lock(mutex_);
  queued_ = false;
  if (ended_) return;
  writing_ = IsWrite(method_.work) && !replied_;
  const bool needs_fresh = !replies_ && NeedsFresh();
  std::string request = needs_fresh ? request_ : std::move(request_);
  lock.unlock();

  const Time seen = hub_.store().engine().clock().last_commit();
  absl::Status opened;
  const auto open = [&] { opened = Open(std::move(request)); };
  if (needs_fresh && !freshness_.Try(hub_.cluster()->fixed_until(), open)) return Refresh();
  if (!needs_fresh && !replies_) open();
  Part part;
  Step step = Step::kEnd;
  if (opened.ok()) {
    step = Fill(part);
    part.time = replies_->late_time ? replies_->late_time() : replies_->time;
  } else {
    part.end = opened;
  }
  size_t bytes = 0;
  for (const std::string& message : part.messages) bytes += message.size();
  const size_t held = !part.end && replies_->held_bytes ? replies_->held_bytes() : 0;

  lock.lock();
  if (ended_) return;
  // A write that takes turns says nothing until it is done, and can be stopped between two.
  if (writing_ && !part.end && part.messages.empty())
    return close_reason_.ok() ? Post() : Fail(StoppedPartWay(close_reason_));
  // A stream that is under way is not ended for want of a little room.
  const bool is_small = bytes <= kUnsentBytesMax && (replied_ || writing_ || !method_.needs_token);
  absl::Status room =
      setup_.peer->Hold(unsent_bytes_, bytes, is_small ? Peer::Room::kAny : Peer::Room::kBudget);
  if (room.ok())
    room = setup_.peer->Hold(held_bytes_, held > kStreamBytes ? held - kStreamBytes : 0);
  if (!room.ok())
    return Fail(writing_ && part.time ? core::CannotReadBack(*part.time, room) : room);
  caught_up_ = step == Step::kCaughtUp;
  seen_ = seen;
  // A stream's first part goes out even if it is empty, so that the client knows that it has begun.
  if (part.end || !part.messages.empty() || (method_.streams && !replied_))
    return Deliver(std::move(part));
  caught_up_ ? WaitForCommit(seen_) : Post();
}

void StandaloneCall::More() {
  const std::lock_guard lock(mutex_);
  sending_ = false;
  setup_.peer->Release(unsent_bytes_);
  if (ended_) return;
  if (!close_reason_.ok()) return Fail(close_reason_);
  caught_up_ ? WaitForCommit(seen_) : Post();
}

void StandaloneCall::Post() {
  queued_ = true;
  setup_.peer->fair_queue().Post(hub_.WorkersFor(method_.work), this,
                                 [self = shared_from_this()] { self->Run(); });
}

void StandaloneCall::WaitForCommit(Time seen) {
  // The one stream that needs no token watches health, which can change with no commit.
  const Steady::time_point deadline =
      method_.needs_token ? kNever : Steady::now() + std::chrono::milliseconds(250);
  alarm_ = hub_.alarms().Set(deadline, seen, [self = shared_from_this()] {
    const std::lock_guard lock(self->mutex_);
    self->alarm_.reset();
    if (!self->ended_) self->Post();
  });
}

void StandaloneCall::Deliver(Part part) {
  if (const auto ahead = writing_ ? hub_.store().engine().guard().Warning() : std::nullopt)
    warnings_->Add(*ahead);
  if (!replied_) part.warnings = warnings_->Take();
  writing_ = false;
  replied_ = sending_ = true;
  if (part.end) End(part.end->code());
  setup_.deliver(std::move(part));
}

void StandaloneCall::Fail(const absl::Status& why) { Deliver({std::nullopt, {}, why}); }

void StandaloneCall::Close(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  if (ended_) return;
  close_reason_.Update(why);
  if (!writing_ && !sending_) Fail(why);
}

void StandaloneCall::Drain() {
  if (method_.work == Work::kSubscription) Close(ShuttingDown());
}

void StandaloneCall::LoseTouch(const absl::Status& why) {
  if (method_.work == Work::kSubscription && NeedsFresh()) Close(why);
}

void StandaloneCall::ClearAlarm() {
  if (const auto alarm = std::exchange(alarm_, std::nullopt)) hub_.alarms().Clear(*alarm);
}

void StandaloneCall::End(absl::StatusCode code) {
  ended_ = true;
  hub_.metrics().Ended(setup_.protocol, method_.work, code, started_);
  ClearAlarm();
  if (queued_) setup_.peer->fair_queue().Drop(hub_.WorkersFor(method_.work), this);
  std::string().swap(request_);
  setup_.peer->RemoveCalls(counted_ ? 1 : 0, request_bytes_);
  setup_.peer->Release(held_bytes_);
}

void StandaloneCall::Detach() {
  hub_.Leave(*this);
  const std::lock_guard lock(mutex_);
  if (!ended_) End(absl::StatusCode::kCancelled);
  setup_.peer->Release(charged_bytes_);
  setup_.peer->Release(unsent_bytes_);
}

}  // namespace asof::server
