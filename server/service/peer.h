// What one gRPC or HTTP connection has in flight.
#ifndef ASOF_SERVER_SERVICE_PEER_H_
#define ASOF_SERVER_SERVICE_PEER_H_

#include <cstddef>
#include <mutex>
#include <utility>

#include "absl/status/status.h"
#include "server/host/budget.h"
#include "server/host/fair_queue.h"
#include "server/host/hub.h"

namespace asof::server {

// Thread-safe.
class Peer {
 public:
  explicit Peer(Hub& hub) : bounds_(hub.bounds()), account_(hub.budget()) {}

  // Each takes nothing if that would pass a bound.
  absl::Status AddCalls(size_t calls, size_t request_bytes) {
    const std::lock_guard lock(mutex_);
    ASOF_RETURN_IF_ERROR(
        CheckCallsInFlight(bounds_, calls_ + calls, request_bytes_ + request_bytes));
    calls_ += calls;
    request_bytes_ += request_bytes;
    return absl::OkStatus();
  }

  void RemoveCalls(size_t calls, size_t request_bytes) {
    const std::lock_guard lock(mutex_);
    calls_ -= calls;
    request_bytes_ -= request_bytes;
  }

  // What may be drawn on. A call with no token has only the connection's own allowance.
  enum class Room : uint8_t { kAllowance, kBudget, kAny };

  // Changes the memory that something `held`. It can always shrink.
  absl::Status Hold(size_t& held, size_t bytes, Room room = Room::kBudget) {
    if (held == bytes) return absl::OkStatus();
    const std::lock_guard lock(mutex_);
    if (bytes > held && room == Room::kAllowance && held_ + bytes > Account::kAllowanceBytes)
      return Exhausted(
          "a call with no token must fit the connection's allowance, which is used up");
    if (bytes > held && room == Room::kAny) {
      account_.Force(bytes - held);
    } else if (bytes > held) {
      // Its requests count twice, and so much again is for its replies.
      if (held_ + bytes - held > 3 * bounds_.call_bytes_max)
        return Exhausted("this connection's buffers are at their limit of ",
                         3 * bounds_.call_bytes_max, " bytes");
      ASOF_RETURN_IF_ERROR(account_.Take(bytes - held));
    } else {
      account_.Release(held - bytes);
    }
    held_ += bytes - std::exchange(held, bytes);
    return absl::OkStatus();
  }

  void Release(size_t& held) { Hold(held, 0).IgnoreError(); }

  FairQueue& fair_queue() { return fair_queue_; }

 private:
  const Bounds& bounds_;
  std::mutex mutex_;
  Account account_;
  size_t held_ = 0;
  size_t calls_ = 0;
  size_t request_bytes_ = 0;
  FairQueue fair_queue_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_PEER_H_
