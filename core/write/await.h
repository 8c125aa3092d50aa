// Making blocking calls out of asynchronous ones.
#ifndef ASOF_CORE_WRITE_AWAIT_H_
#define ASOF_CORE_WRITE_AWAIT_H_

#include <condition_variable>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "asof/writes.h"
#include "log/util/mutex.h"
#include "log/util/status.h"

namespace asof::core {

inline bool& WaitingIsForbidden() {
  thread_local bool forbidden = false;
  return forbidden;
}

// Call it on a thread that runs callbacks. A blocking write there would wait for a callback that
// only the same thread can run, and so would never end.
inline void ForbidWaitingOnThisThread() { WaitingIsForbidden() = true; }

inline absl::Status CheckMayWait() {
  if (!WaitingIsForbidden()) return absl::OkStatus();
  return FailedPrecondition("a callback cannot wait for a write: use the asynchronous form");
}

// The callback that Await passes on. It hands the result to the thread that is blocked there.
template <typename Result>
class Waiter {
 public:
  struct Slot {
    Mutex mutex;
    std::condition_variable ready;
    std::optional<absl::StatusOr<Result>> result ABSL_GUARDED_BY(mutex);
  };

  explicit Waiter(Slot& slot) : slot_(&slot) {}

  void operator()(absl::StatusOr<Result> result) const {
    const MutexLock lock(slot_->mutex);
    slot_->result = std::move(result);
    slot_->ready.notify_one();
  }

 private:
  Slot* slot_;
};

// Whether `done` came from Await, so that the calling thread will block until it is called. Such a
// thread can make its commit itself: see Committer::Submit.
template <typename Result>
bool IsAwaited(const Callback<Result>& done) {
  return done.template target<Waiter<Result>>() != nullptr;
}

// Calls `start(callback)`, blocks until the callback is called, and returns what it was given.
template <typename Result, typename Start>
absl::StatusOr<Result> Await(const Start& start) {
  ASOF_RETURN_IF_ERROR(CheckMayWait());
  typename Waiter<Result>::Slot slot;
  start(Callback<Result>(Waiter<Result>(slot)));
  MutexLock lock(slot.mutex);
  while (!slot.result) slot.ready.wait(lock);
  return *std::move(slot.result);
}

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_AWAIT_H_
