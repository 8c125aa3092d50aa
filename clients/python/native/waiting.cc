#include "clients/python/native/waiting.h"

#include <unistd.h>

#include "absl/time/time.h"

namespace asof::python {

GilReleased::~GilReleased() {
  try {
    PyEval_RestoreThread(thread_);
  } catch (...) {
    // The interpreter is exiting, and has called pthread_exit to end this daemon thread. Unwinding
    // any further would release Python objects without the GIL, so the thread sleeps for good.
    while (true) pause();
  }
}

void CheckSignals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

bool Wait(const absl::Notification& done, const std::function<void()>& meanwhile,
          std::optional<std::chrono::nanoseconds> limit) {
  const CallUnderWay under_way;
  const auto start = std::chrono::steady_clock::now();
  while (!done.HasBeenNotified()) {
    if (limit && std::chrono::steady_clock::now() - start >= *limit) return false;
    {
      const GilReleased released;
      if (done.WaitForNotificationWithTimeout(absl::FromChrono(kSignalInterval))) break;
    }
    CheckSignals();
    if (meanwhile) meanwhile();
  }
  return true;
}

bool IsMainThread() { return gettid() == getpid(); }

}  // namespace asof::python
