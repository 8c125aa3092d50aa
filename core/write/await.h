// Blocking calls, made from asynchronous ones.
#ifndef ASOF_CORE_WRITE_AWAIT_H_
#define ASOF_CORE_WRITE_AWAIT_H_

#include <condition_variable>
#include <mutex>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/status/statusor.h"
#include "asof/writes.h"
#include "log/util/status.h"

namespace asof::core {

inline bool& WaitingIsForbidden() {
  thread_local bool forbidden = false;
  return forbidden;
}

// For a thread that runs callbacks: waiting there for another callback would never end.
inline void ForbidWaitingOnThisThread() { WaitingIsForbidden() = true; }

inline absl::Status CheckMayWait() {
  if (!WaitingIsForbidden()) return absl::OkStatus();
  return FailedPrecondition("a callback cannot wait for a write: use the asynchronous form");
}

// Whether what this thread is now starting is something that it will wait for.
inline bool& IsAwaited() {
  thread_local bool awaited = false;
  return awaited;
}

// Calls `start(callback)`, and returns what the callback is given.
template <typename Result, typename Start>
absl::StatusOr<Result> Await(const Start& start) {
  ASOF_RETURN_IF_ERROR(CheckMayWait());
  struct {
    std::mutex mutex;
    std::condition_variable ready;
    std::optional<absl::StatusOr<Result>> result;
  } state;
  IsAwaited() = true;
  absl::Cleanup started = [] { IsAwaited() = false; };
  start(Callback<Result>([&state](absl::StatusOr<Result> result) {
    const std::lock_guard lock(state.mutex);
    state.result = std::move(result);
    state.ready.notify_one();
  }));
  std::move(started).Invoke();
  std::unique_lock lock(state.mutex);
  while (!state.result) state.ready.wait(lock);
  return *std::move(state.result);
}

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_AWAIT_H_
