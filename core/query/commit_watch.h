// Tells each subscriber of the commits that touch its keys, so that the others cost it nothing.
#ifndef ASOF_CORE_QUERY_COMMIT_WATCH_H_
#define ASOF_CORE_QUERY_COMMIT_WATCH_H_

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/container/node_hash_map.h"
#include "core/steady.h"
#include "log/clock.h"
#include "log/journal/journal.h"
#include "log/util/mutex.h"

namespace asof::core {

// Each range of keys is filed under the bytes that all its keys start with. So an update costs one
// lookup for each length that those prefixes have, however many watch. Thread-safe.
class CommitWatch {
 private:
  struct Watchers;

 public:
  class Watcher {
   public:
    // `on_touch` may be empty. It is called when a commit first touches the watcher after a Take.
    // The committer waits for it, and it must not use any watcher.
    Watcher(CommitWatch& watch, const std::vector<log::KeyRange>& ranges,
            std::function<void()> on_touch);
    Watcher(const Watcher&) = delete;
    Watcher& operator=(const Watcher&) = delete;
    ~Watcher();

    // No commit since the last Take, up to `untouched_until`, has touched the ranges.
    struct News {
      log::Time untouched_until;
      log::Time last_commit;
    };
    News Take();

    // Waits until it is touched, until `deadline`, or until `stop` is set and Wake is called.
    void Wait(const std::atomic<bool>& stop, Steady::time_point deadline);
    void Wake();

   private:
    friend class CommitWatch;

    CommitWatch& watch_;
    const std::function<void()> on_touch_;
    absl::flat_hash_set<std::string> prefixes_;
    // The rest is guarded by the watch's mutex. A new watcher counts as touched.
    bool is_touched_ = true;
    std::vector<Watchers*> to_rejoin_;  // Where it is not waiting.
    log::Time untouched_until_ = log::Time::min();
    std::condition_variable touched_;
  };

  explicit CommitWatch(log::MonotonicClock& clock) : clock_(clock) {}

  // Has the clock publish the group's commits, of which the last is at `time`.
  void Publish(const log::Group& group, log::Time time);
  // The same for another process's commits, whose keys are not at hand. It touches every watcher.
  void PublishUnseen(log::Time time);
  // Makes every watcher look, as it must in order to meet an error.
  void TouchAll();

 private:
  // Those of one prefix. A watcher stops waiting once it has been touched there, until its next
  // Take.
  struct Watchers {
    size_t count = 0;
    absl::flat_hash_set<Watcher*> waiting;
  };

  void TouchBy(const log::Commit& commit) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Touch(Watchers& watchers) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  log::MonotonicClock& clock_;
  Mutex mutex_;
  absl::node_hash_map<std::string, Watchers> by_prefix_ ABSL_GUARDED_BY(mutex_);
  std::map<size_t, size_t> prefixes_by_length_ ABSL_GUARDED_BY(mutex_);
  size_t untouched_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_COMMIT_WATCH_H_
