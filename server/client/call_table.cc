#include "server/client/call_table.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/limits.h"
#include "log/util/status.h"
#include "server/protocol/frame.h"

namespace asof::server {
namespace {

// What a try adds to its request, a position aside.
constexpr size_t kTryBytesMax = 64;

size_t BytesOf(const Exchange& exchange) { return sizeof(exchange) + exchange.request.size(); }

}  // namespace

void CallTable::Start(const ExchangePtr& exchange, bool may_wait) {
  MutexLock lock(mutex_);
  if (exchange->on_done) {
    callback_room_.wait(lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return !may_wait || callback_bytes_ < core::kQueuedWriteBytesMax;
    });
    callback_bytes_ += BytesOf(*exchange);
    callbacks_.push_back(exchange);
  }
  exchange->id = ++last_id_;
  exchange->started = Steady::now();
  if (call_timeout_) exchange->deadline = After(exchange->started, *call_timeout_);
  calls_.emplace_hint(calls_.end(), exchange->id, exchange);
  sent_ ? SendWhatFits() : on_work_();
}

void CallTable::SendWhatFits() {
  const size_t waiting_bytes = output_.size();
  for (auto next = calls_.upper_bound(sent_->last_id); next != calls_.end();) {
    const ExchangePtr exchange = (next++)->second;
    const wire::Welcome& limits = sent_->limits;
    // Streams may never end, so if they alone are in the way, the server's refusal is the answer.
    const bool could_wait = sent_->calls > sent_->streams;
    if (could_wait &&
        (sent_->calls >= limits.calls_max() ||
         sent_->bytes + exchange->request.size() + exchange->position.size() + kTryBytesMax >
             limits.call_bytes_max())) {
      break;
    }
    const size_t start = output_.size();
    const size_t length = exchange->AppendTry(Steady::now(), output_);
    const size_t length_max = std::max(limits.frame_bytes_max(),
                                       exchange->carries_plan ? limits.plan_frame_bytes_max() : 0);
    if (const absl::Status status = CheckFrameLength(length, length_max); !status.ok()) {
      output_.resize(start);
      absl::Status why =
          exchange->carries_plan
              ? Within("the commit must fit a quarter of the server's --buffered-bytes-max", status)
              : core::kRequestLimit.Check("the request", length);
      why.Update(status);
      Abandon(exchange, why);
      continue;
    }
    ++exchange->tries;
    exchange->sent_bytes = length;
    sent_->last_id = exchange->id;
    ++sent_->calls;
    sent_->streams += exchange->streams() ? 1 : 0;
    sent_->bytes += length;
  }
  if (waiting_bytes == 0 && !output_.empty()) on_work_();
}

void CallTable::Send(const wire::ClientFrame& frame) {
  if (output_.empty()) on_work_();
  AppendFrame(frame, output_);
}

void CallTable::SendCredit(Exchange& exchange, bool poll) {
  if (exchange.sent_bytes == 0 || (!poll && exchange.owed_bytes < Exchange::kWindowBytes / 4))
    return;
  wire::ClientFrame frame;
  wire::Credit& credit = *frame.mutable_credit();
  credit.set_id(exchange.id);
  credit.set_bytes(std::exchange(exchange.owed_bytes, 0));
  if (poll) credit.set_poll(++exchange.poll);
  Send(frame);
}

absl::StatusOr<int64_t> CallTable::Await(Exchange& exchange) {
  MutexLock lock(mutex_);
  const auto is_open = [&] { return exchange.streams() && exchange.opened; };
  exchange.changed.wait(lock, [&] { return exchange.done || is_open(); });
  if (!is_open()) ASOF_RETURN_IF_ERROR(exchange.status);
  return exchange.time;
}

absl::StatusOr<Exchange::Batch> CallTable::NextBatch(Exchange& exchange,
                                                     Steady::time_point deadline) {
  MutexLock lock(mutex_);
  const auto has_news = [&] { return exchange.done || !exchange.batches.empty(); };
  if (!exchange.changed.wait_until(lock, deadline, has_news)) {
    // Only the server knows whether more was committed than has arrived.
    SendCredit(exchange, true);
    const uint64_t connections = connections_;
    exchange.changed.wait(lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return has_news() || exchange.caught_up == exchange.poll || exchange.sent_bytes == 0 ||
             connections != connections_;
    });
  }
  if (exchange.batches.empty()) {
    ASOF_RETURN_IF_ERROR(exchange.status);
    return Exchange::Batch();
  }
  Exchange::Batch batch = std::move(exchange.batches.front());
  exchange.batches.pop_front();
  exchange.owed_bytes += batch.frame_bytes;
  if (!exchange.done) SendCredit(exchange, false);
  return batch;
}

void CallTable::Cancel(const ExchangePtr& exchange, const absl::Status& why) {
  const MutexLock lock(mutex_);
  Abandon(exchange, why);
}

void CallTable::Abandon(const ExchangePtr& exchange, const absl::Status& why) {
  if (exchange->done) return;
  exchange->GiveUp(why);
  Announce(*exchange);
  if (exchange->sent_bytes == 0) {
    calls_.erase(exchange->id);
    return;
  }
  // It ends soon now, and so is worth waiting for.
  if (exchange->streams()) --sent_->streams;
  wire::ClientFrame frame;
  frame.set_cancel(exchange->id);
  Send(frame);
}

void CallTable::Announce(Exchange& exchange) {
  if (!exchange.on_done) {
    exchange.changed.notify_all();
  } else if (exchange.done) {
    callback_ready_.notify_one();
  }
}

void CallTable::Take(wire::Reply& reply, size_t frame_bytes) {
  for (const std::string& warning : reply.warnings()) {
    if (on_warning_) on_warning_(warning);
  }
  const MutexLock lock(mutex_);
  const auto found = calls_.find(reply.id());
  if (found == calls_.end() || found->second->sent_bytes == 0) return;
  Exchange& exchange = *found->second;
  const bool abandoned = exchange.done;
  if (!abandoned) {
    exchange.Take(reply, frame_bytes);
    if (exchange.streams() && !exchange.done) SendCredit(exchange, false);
    Announce(exchange);
  }
  if (!reply.done()) return;
  --sent_->calls;
  sent_->streams -= exchange.streams() && !abandoned ? 1 : 0;
  sent_->bytes -= std::exchange(exchange.sent_bytes, 0);
  calls_.erase(found);
  SendWhatFits();
}

void CallTable::Connected(const wire::Welcome& welcome) {
  const MutexLock lock(mutex_);
  sent_ = Sent{.limits = welcome};
  ++connections_;
  SendWhatFits();
}

void CallTable::Disconnected(std::chrono::nanoseconds patience, const absl::Status& why) {
  const MutexLock lock(mutex_);
  sent_.reset();
  output_.clear();
  std::erase_if(calls_, [](const auto& each) { return each.second->done; });
  const Steady::time_point now = Steady::now();
  for (auto next = calls_.begin(); next != calls_.end();) {
    const ExchangePtr exchange = (next++)->second;
    if (exchange->sent_bytes == 0) continue;
    exchange->Rewind();
    Announce(*exchange);
    exchange->unanswered_since = std::min(exchange->unanswered_since, now);
    if (now >= After(exchange->unanswered_since, patience) && !exchange->waits_for_good())
      Abandon(exchange, why);
  }
}

std::string CallTable::TakeOutput() {
  const MutexLock lock(mutex_);
  return std::exchange(output_, {});
}

bool CallTable::empty() const {
  const MutexLock lock(mutex_);
  return calls_.empty();
}

void CallTable::Expire(Steady::time_point now) {
  const MutexLock lock(mutex_);
  // All have one timeout, so they are in the order of their deadlines.
  for (auto next = calls_.begin(); next != calls_.end() && next->second->deadline <= now;) {
    const ExchangePtr exchange = (next++)->second;
    if (!exchange->streams() || !exchange->opened)
      Abandon(exchange, absl::DeadlineExceededError("the call's time ran out"));
  }
}

void CallTable::GiveUp(Steady::time_point time, const absl::Status& why) {
  const MutexLock lock(mutex_);
  for (auto next = calls_.begin(); next != calls_.end() && next->second->started < time;) {
    const ExchangePtr exchange = (next++)->second;
    if (time == kNever || !exchange->waits_for_good()) Abandon(exchange, why);
  }
}

void CallTable::RunCallbacks() {
  for (MutexLock lock(mutex_); true;) {
    callback_ready_.wait(lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return callbacks_.empty() ? finishing_ : callbacks_.front()->done;
    });
    if (callbacks_.empty()) return;
    std::vector<ExchangePtr> ready;
    size_t bytes = 0;
    for (; !callbacks_.empty() && callbacks_.front()->done; callbacks_.pop_front()) {
      bytes += BytesOf(*ready.emplace_back(std::move(callbacks_.front())));
    }
    std::vector<std::function<void(Exchange&)>> callbacks;
    callbacks.reserve(ready.size());
    for (const ExchangePtr& exchange : ready)
      callbacks.push_back(std::exchange(exchange->on_done, nullptr));
    lock.unlock();
    for (size_t i = 0; i < ready.size(); ++i) std::exchange(callbacks[i], nullptr)(*ready[i]);
    ready.clear();
    lock.lock();
    callback_bytes_ -= bytes;
    callback_room_.notify_all();
  }
}

void CallTable::Finish() {
  const MutexLock lock(mutex_);
  finishing_ = true;
  callback_ready_.notify_one();
}

}  // namespace asof::server
