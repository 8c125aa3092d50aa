// The client's side of the protocol: its calls in flight, and what is sent for them.
#ifndef ASOF_SERVER_CLIENT_CALL_TABLE_H_
#define ASOF_SERVER_CLIENT_CALL_TABLE_H_

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "log/util/mutex.h"
#include "server/client/exchange.h"

namespace asof::server {

using ExchangePtr = std::shared_ptr<Exchange>;

// Thread-safe. It sends calls in the order of their starting, and keeps within the server's limits.
class CallTable {
 public:
  // `on_work` says that there is output to take, or a call that needs a connection. It is called
  // under a lock, from any thread.
  CallTable(std::optional<std::chrono::nanoseconds> call_timeout, std::function<void()> on_work,
            std::function<void(const std::string&)> on_warning = {})
      : call_timeout_(call_timeout),
        on_work_(std::move(on_work)),
        on_warning_(std::move(on_warning)) {}

  // For callers.

  // With `may_wait`, an asynchronous call waits while 32 MiB of earlier ones are unfinished.
  void Start(const ExchangePtr& exchange, bool may_wait);

  // Waits until it is done, or for a stream, open. Returns its time. If it is no stream, its
  // batches may then be read.
  absl::StatusOr<int64_t> Await(Exchange& exchange);

  // A stream's next items. There are none at the end, or if `deadline` has passed and a
  // subscription has caught up or has no connection.
  absl::StatusOr<Exchange::Batch> NextBatch(Exchange& exchange, Steady::time_point deadline);

  void Cancel(const ExchangePtr& exchange, const absl::Status& why);

  // Runs the callbacks, in order, until Finish is called and none is left.
  void RunCallbacks();
  void Finish();

  // For the network thread.

  void Connected(const wire::Welcome& welcome);
  // It ends the calls that have lost every connection for `patience`. One of them may be the cause.
  void Disconnected(std::chrono::nanoseconds patience, const absl::Status& why);
  void Take(wire::Reply& reply, size_t frame_bytes);
  std::string TakeOutput();
  bool empty() const;

  // Ends the calls whose deadlines have passed.
  void Expire(Steady::time_point now);

  // Ends the calls that started before `time`. Open subscriptions stay, unless `time` is kNever.
  void GiveUp(Steady::time_point time, const absl::Status& why);

 private:
  void SendWhatFits() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SendCredit(Exchange& exchange, bool poll) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Send(const wire::ClientFrame& frame) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Abandon(const ExchangePtr& exchange, const absl::Status& why)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Announce(Exchange& exchange) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::optional<std::chrono::nanoseconds> call_timeout_;
  const std::function<void()> on_work_;
  const std::function<void(const std::string&)> on_warning_;

  mutable Mutex mutex_;
  // By id. One that was abandoned stays until the server ends it, since it counts there until then.
  std::map<uint64_t, ExchangePtr> calls_ ABSL_GUARDED_BY(mutex_);
  uint64_t last_id_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t connections_ ABSL_GUARDED_BY(mutex_) = 0;

  // Of this connection.
  struct Sent {
    wire::Welcome limits;
    uint64_t last_id = 0;
    size_t calls = 0;
    size_t streams = 0;
    size_t bytes = 0;
  };
  std::optional<Sent> sent_ ABSL_GUARDED_BY(mutex_);
  std::string output_ ABSL_GUARDED_BY(mutex_);

  std::deque<ExchangePtr> callbacks_ ABSL_GUARDED_BY(mutex_);
  size_t callback_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  std::condition_variable callback_ready_;
  std::condition_variable callback_room_;
  bool finishing_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_CLIENT_CALL_TABLE_H_
