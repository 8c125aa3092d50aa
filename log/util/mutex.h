// A mutex whose use clang can check. The standard library's has no annotations.
#ifndef ASOF_LOG_UTIL_MUTEX_H_
#define ASOF_LOG_UTIL_MUTEX_H_

#include <mutex>

#include "absl/base/thread_annotations.h"

namespace asof {

// Mark what it guards with ABSL_GUARDED_BY, and the functions that need it held with
// ABSL_EXCLUSIVE_LOCKS_REQUIRED. tools/lint.sh then refuses any use without the lock.
class ABSL_LOCKABLE Mutex {
 public:
  // Tells the analysis that the lock is held where it cannot see that, as in a lambda.
  void AssertHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}

 private:
  friend class MutexLock;

  std::mutex mutex_;
};

// Holds a Mutex until it goes out of scope. A std::condition_variable can wait with it.
class ABSL_SCOPED_LOCKABLE MutexLock : public std::unique_lock<std::mutex> {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex)
      : unique_lock(mutex.mutex_) {}
  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;
  ~MutexLock() ABSL_UNLOCK_FUNCTION() = default;

  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { unique_lock::lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { unique_lock::unlock(); }
};

}  // namespace asof

#endif  // ASOF_LOG_UTIL_MUTEX_H_
