// What the store's own threads have to tell the user.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_NOTICES_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_NOTICES_H_

#include <atomic>
#include <deque>
#include <string>

#include "absl/status/status.h"
#include "log/util/mutex.h"

namespace asof::python {

// The store's threads never take the GIL: every write would wait while they did, and it is not
// there to take once the interpreter exits. They leave notices here, for the next caller to issue.
class Notices {
 public:
  void AddWarning(const std::string& message) { Add({Kind::kWarning, message}); }
  // Takes the reason why the connection was lost, or OK when there is one again.
  void AddConnectionChange(const absl::Status& status);

  // Passes the notices on to Python's `warnings` and `logging`. It needs the GIL.
  void Issue();

 private:
  enum class Kind { kWarning, kConnectionLost, kConnectedAgain };

  struct Notice {
    Kind kind;
    std::string message;
  };

  void Add(Notice notice);

  std::atomic<bool> has_any_ = false;
  Mutex mutex_;
  std::deque<Notice> notices_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_NOTICES_H_
