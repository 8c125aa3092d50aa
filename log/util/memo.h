// Remembers answers that are costly to work out, and never change.
#ifndef ASOF_LOG_UTIL_MEMO_H_
#define ASOF_LOG_UTIL_MEMO_H_

#include <cstddef>
#include <deque>
#include <map>
#include <optional>
#include <utility>

#include "log/util/mutex.h"

namespace asof::log {

// Once it is full, it forgets the answer that it has held for longest. Thread-safe.
template <typename Key, typename Value>
class Memo {
 public:
  explicit Memo(size_t answers_max) : answers_max_(answers_max) {}

  std::optional<Value> Find(const Key& key) const {
    const MutexLock lock(mutex_);
    const auto found = answers_.find(key);
    return found == answers_.end() ? std::nullopt : std::optional(found->second);
  }

  void Add(const Key& key, Value value) {
    const MutexLock lock(mutex_);
    if (!answers_.emplace(key, std::move(value)).second) return;
    arrivals_.push_back(key);
    if (arrivals_.size() <= answers_max_) return;
    answers_.erase(arrivals_.front());
    arrivals_.pop_front();
  }

 private:
  const size_t answers_max_;
  mutable Mutex mutex_;
  std::map<Key, Value> answers_ ABSL_GUARDED_BY(mutex_);
  std::deque<Key> arrivals_ ABSL_GUARDED_BY(mutex_);
};

// How many large commits a store remembers anything of.
inline constexpr size_t kRememberedCommitsMax = 4096;

}  // namespace asof::log

#endif  // ASOF_LOG_UTIL_MEMO_H_
