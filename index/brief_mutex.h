// A mutex for locks that are mostly held for under a microsecond.
#ifndef ASOF_INDEX_BRIEF_MUTEX_H_
#define ASOF_INDEX_BRIEF_MUTEX_H_

#include <mutex>

#include "absl/base/thread_annotations.h"

namespace asof::index {

// Sleeping and being woken takes many times longer than the holder needs, so a waiter spins for a
// while first. absl::Mutex does that too, but ThreadSanitizer cannot see into that library.
class ABSL_LOCKABLE BriefMutex {
 public:
  // Tells the analysis that the lock is held where it cannot see that, as in a lambda.
  void AssertHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}

 private:
  friend class BriefMutexLock;

  void Lock() {
    constexpr int kTriesMax = 500;
    for (int i = 0; i < kTriesMax; ++i) {
      if (mutex_.try_lock()) return;
    }
    mutex_.lock();
  }

  std::mutex mutex_;
};

// Holds a BriefMutex until it goes out of scope.
class ABSL_SCOPED_LOCKABLE BriefMutexLock {
 public:
  explicit BriefMutexLock(BriefMutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : mutex_(mutex) {
    mutex_.Lock();
  }
  BriefMutexLock(const BriefMutexLock&) = delete;
  BriefMutexLock& operator=(const BriefMutexLock&) = delete;
  ~BriefMutexLock() ABSL_UNLOCK_FUNCTION() { mutex_.mutex_.unlock(); }

 private:
  BriefMutex& mutex_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_BRIEF_MUTEX_H_
