// Waiting for the store without holding the GIL, and without being deaf to Ctrl-C.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_WAITING_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_WAITING_H_

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <thread>
#include <type_traits>
#include <utility>

#include "absl/synchronization/notification.h"
#include "clients/python/native/objects.h"

namespace asof::python {

// Releases the GIL while it lives. Unlike pybind11's, it is safe in a daemon thread when the
// interpreter exits.
class GilReleased {
 public:
  GilReleased() : thread_(PyEval_SaveThread()) {}
  GilReleased(const GilReleased&) = delete;
  GilReleased& operator=(const GilReleased&) = delete;
  ~GilReleased();

 private:
  PyThreadState* const thread_;
};

// Marks a call on this thread that runs Python's code, such as a signal handler or a generator,
// while it keeps its store open. If that code closes the store, it must not wait for the call.
class CallUnderWay {
 public:
  CallUnderWay() { ++count_; }
  CallUnderWay(const CallUnderWay&) = delete;
  CallUnderWay& operator=(const CallUnderWay&) = delete;
  ~CallUnderWay() { --count_; }

  static bool OnThisThread() { return count_ > 0; }

 private:
  static inline thread_local int count_ = 0;
};

// A result that another thread will give. Both threads share it, since the one that waits may be
// interrupted and leave.
template <typename Result>
struct Pending {
  void Give(Result given) {
    result.emplace(std::move(given));
    done.Notify();
  }

  absl::Notification done;
  std::optional<Result> result;
};

// How long a wait goes on before it looks for signals.
inline constexpr std::chrono::milliseconds kSignalInterval{50};

// Runs Python's signal handlers, and raises what they do, such as KeyboardInterrupt.
void CheckSignals();

// Waits until `done`, and raises if a signal handler does. `meanwhile` is called with the GIL,
// several times a second. Returns false if the wait has lasted for `limit`.
bool Wait(const absl::Notification& done, const std::function<void()>& meanwhile = {},
          std::optional<std::chrono::nanoseconds> limit = {});

// Python runs signal handlers on this thread alone.
bool IsMainThread();

// Runs `work` on a new thread. It must own all that it uses, and must not touch Python.
template <typename Work, typename Result = std::invoke_result_t<Work&>>
void RunInBackground(Work work, std::shared_ptr<Pending<Result>> pending) {
  std::thread([work = std::move(work), pending = std::move(pending)]() mutable {
    // What `work` owns is released first, so that a store that is then dropped closes at once.
    Result result = Work(std::move(work))();
    pending->Give(std::move(result));
  }).detach();
}

// Runs `work` without the GIL. The store's calls cannot be interrupted, so the main thread hands
// them to another thread, and stays free to Wait. Any other thread does the work itself.
template <typename Work, typename Result = std::invoke_result_t<Work&>>
void Run(Work work, const std::shared_ptr<Pending<Result>>& pending) {
  if (IsMainThread()) return RunInBackground(std::move(work), pending);
  const GilReleased released;
  pending->Give(work());
}

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_WAITING_H_
