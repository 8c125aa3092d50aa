// The calls and the memory that one connection has in flight, whatever its protocol.
#ifndef ASOF_SERVER_SERVICE_PEER_H_
#define ASOF_SERVER_SERVICE_PEER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "absl/status/status.h"
#include "log/util/mutex.h"
#include "server/host/budget.h"
#include "server/host/fair_queue.h"
#include "server/host/hub.h"

namespace asof::server {

// Thread-safe.
class Peer {
 public:
  // What memory may be drawn from.
  enum class Room : uint8_t {
    kAllowance,  // Only the connection's own allowance, which is all that a call with no token has.
    kBudget,     // That, and then the server's budget.
    kAny,        // Even beyond the budget, for memory that is bounded in another way.
  };

  // A TCP connection stops making replies while its client is behind. Each gRPC call is held back
  // only by itself, so without `paces_replies` the connection's buffers have a limit of their own.
  explicit Peer(Hub& hub, bool paces_replies = false);

  void set_call_bytes_max(size_t bytes);

  // AddCalls, Take and Hold take nothing if that would pass a bound.
  absl::Status AddCalls(size_t calls, size_t request_bytes);
  void RemoveCalls(size_t calls, size_t request_bytes);

  absl::Status Take(size_t bytes, Room room = Room::kBudget);
  void GiveBack(size_t bytes);

  // Changes the memory that something has `held` to `bytes`. It can always shrink.
  absl::Status Hold(size_t& held, size_t bytes, Room room = Room::kBudget);
  void Release(size_t& held) { Hold(held, 0).IgnoreError(); }

  // From this instant none of the connection's calls starts. If they were stopped one by one, a
  // later write might start when an earlier one had been dropped, and so overtake its retry.
  void Close() { is_closed_ = true; }
  bool is_closed() const { return is_closed_; }

  FairQueue& fair_queue() { return fair_queue_; }

 private:
  const size_t calls_max_;
  const size_t held_max_;
  std::atomic<bool> is_closed_ = false;
  FairQueue fair_queue_;

  Mutex mutex_;
  size_t call_bytes_max_ ABSL_GUARDED_BY(mutex_);
  Account account_ ABSL_GUARDED_BY(mutex_);
  size_t calls_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t request_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_PEER_H_
