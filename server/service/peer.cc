#include "server/service/peer.h"

#include "log/util/status.h"

namespace asof::server {

// Requests count twice, and as much again is left for replies.
Peer::Peer(Hub& hub, bool paces_replies)
    : calls_max_(hub.bounds().calls_max),
      held_max_(paces_replies ? SIZE_MAX : 3 * hub.bounds().call_bytes_max),
      call_bytes_max_(hub.bounds().call_bytes_max),
      account_(hub.budget()) {}

void Peer::set_call_bytes_max(size_t bytes) {
  const MutexLock lock(mutex_);
  call_bytes_max_ = bytes;
}

absl::Status Peer::AddCalls(size_t calls, size_t request_bytes) {
  const MutexLock lock(mutex_);
  if (calls_ + calls > calls_max_)
    return Exhausted("this connection is at its limit of ", calls_max_, " calls in flight");
  if (request_bytes_ + request_bytes > call_bytes_max_) {
    return Exhausted("this connection's calls in flight would pass their limit of ",
                     call_bytes_max_, " bytes with this one of ", request_bytes);
  }
  calls_ += calls;
  request_bytes_ += request_bytes;
  return absl::OkStatus();
}

void Peer::RemoveCalls(size_t calls, size_t request_bytes) {
  const MutexLock lock(mutex_);
  calls_ -= calls;
  request_bytes_ -= request_bytes;
}

absl::Status Peer::Take(size_t bytes, Room room) {
  const MutexLock lock(mutex_);
  if (room == Room::kAllowance && account_.bytes() + bytes > Account::kAllowanceBytes)
    return Exhausted("a call with no token must fit the connection's allowance, which is used up");
  if (room == Room::kAny) {
    account_.Force(bytes);
  } else if (account_.bytes() + bytes > held_max_) {
    return Exhausted("this connection's buffers are at their limit of ", held_max_,
                     " bytes, with no room for ", bytes, " more");
  } else {
    ASOF_RETURN_IF_ERROR(account_.Take(bytes));
  }
  return absl::OkStatus();
}

void Peer::GiveBack(size_t bytes) {
  const MutexLock lock(mutex_);
  account_.Release(bytes);
}

absl::Status Peer::Hold(size_t& held, size_t bytes, Room room) {
  if (bytes > held) ASOF_RETURN_IF_ERROR(Take(bytes - held, room));
  if (bytes < held) GiveBack(held - bytes);
  held = bytes;
  return absl::OkStatus();
}

}  // namespace asof::server
