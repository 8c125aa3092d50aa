// A mutex that is mostly held for under a microsecond.
#ifndef ASOF_INDEX_BRIEF_MUTEX_H_
#define ASOF_INDEX_BRIEF_MUTEX_H_

#include <mutex>

namespace asof::index {

// To sleep and be woken takes many times longer than its holder does, so it tries for a while
// first. Abseil's does too, but ThreadSanitizer cannot see into that library.
class BriefMutex {
 public:
  void lock() {
    constexpr int kTriesMax = 500;
    for (int i = 0; i < kTriesMax; ++i) {
      if (mutex_.try_lock()) return;
    }
    mutex_.lock();
  }
  void unlock() { mutex_.unlock(); }

 private:
  std::mutex mutex_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_BRIEF_MUTEX_H_
