// The materializer: the background thread that moves the tail into the update log.
#ifndef ASOF_INDEX_MATERIALIZER_H_
#define ASOF_INDEX_MATERIALIZER_H_

#include <array>
#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <optional>
#include <thread>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "index/replay.h"
#include "index/tail.h"
#include "log/journal/journal.h"
#include "log/lmdb/lmdb.h"
#include "log/updates/update_log.h"
#include "log/util/mutex.h"

namespace asof::index {

// Thread-safe. It materializes the active run when that reaches half of the tail's bound, is large
// for the room on the disk, or has waited 10 seconds. Materializing a full run may leave a backlog.
// Any other materialization empties the backlog, unless the tail fills up meanwhile.
class Materializer {
 public:
  Materializer(Tail& tail, const Rules& rules, const log::Journal& journal, log::LmdbFile& file,
               log::BacklogCache& backlogs, log::ChunkPlaces& places, log::Progress progress);

  // Materializes what is left, unless that is so little that the next open reloads it faster.
  ~Materializer();

  // Call it after the tail has published commits.
  void Notify();

  // Waits while the tail is more than `slack_bytes` past full. Fails if the tail is that full and
  // the last materialization failed.
  absl::Status WaitForRoom(size_t slack_bytes = 0);

  // Waits until all that is published up to `until` is in chunks, or until a materialization fails.
  absl::Status CatchUp(log::Time until = log::Time::max());

  // Every update up to this time is in a chunk.
  log::Time settled();
  // For a step of a prune, on a disk with no room to materialize the whole tail. Moves settled() on
  // by materializing some of the next commits straight from the journal, but none after
  // `last_sequence`.
  absl::Status MaterializeSome(uint64_t last_sequence, log::Pace pace);

  // While the materializer is paused it starts no work, so the tail fills up.
  void SetPaused(bool paused);
  // For tests. Materializes all that is published as it would under load, with this slice, and
  // waits for that.
  absl::Status MaterializeWithin(log::KeyRange slice);

  // An upper bound on the size of the resource's state in the update log.
  size_t StateBytesMax(log::KeyView key) const {
    return state_bytes_max_[log::HeadSizes::BucketOf(key)].load(std::memory_order_acquire);
  }
  // An upper bound on the size of every resource's state in the update log.
  size_t any_state_bytes_max() const {
    return any_state_bytes_max_.load(std::memory_order_acquire);
  }

 private:
  void Loop();
  bool ActiveIsFull(size_t slack_bytes = 0) const;
  // Whether a writer, CatchUp or the destructor is waiting for the current materialization.
  bool IsAwaited();
  absl::Status MaterializeUntil(MutexLock& lock, absl::FunctionRef<bool()> is_done)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Materializes the frozen run. If `slice` is not given, it chooses one.
  absl::Status MaterializeFrozen(const std::optional<log::KeyRange>& slice);
  absl::Status MaterializeFrozenOnce(std::optional<log::KeyRange> slice);
  void PublishSizes() ABSL_EXCLUSIVE_LOCKS_REQUIRED(materialize_mutex_);
  void PublishSettled() ABSL_EXCLUSIVE_LOCKS_REQUIRED(materialize_mutex_);

  Tail& tail_;
  const Rules& rules_;
  const log::Journal& journal_;
  log::LmdbFile& file_;
  log::BacklogCache& backlogs_;
  log::ChunkPlaces& places_;
  Mutex materialize_mutex_;  // Held throughout a materialization. It is taken before `mutex_`.
  log::Progress progress_ ABSL_GUARDED_BY(materialize_mutex_);
  log::KeyRange slice_ ABSL_GUARDED_BY(materialize_mutex_) =
      log::KeyRange::All();  // The slice of the last materialization.
  std::array<std::atomic<size_t>, log::HeadSizes::kBuckets> state_bytes_max_;
  std::atomic<size_t> any_state_bytes_max_;

  Mutex mutex_;
  std::condition_variable work_;
  std::condition_variable materialized_;
  // The result of the last materialization.
  absl::Status last_status_ ABSL_GUARDED_BY(mutex_);
  uint64_t prune_steps_ ABSL_GUARDED_BY(mutex_) =
      0;  // Reserve::step_count(), as last seen by a writer that had to wait.
  // Progress::settled(), as of the last materialization.
  log::Time settled_ ABSL_GUARDED_BY(mutex_);
  // How far the callers of CatchUp want `settled_` to reach.
  log::Time awaited_ ABSL_GUARDED_BY(mutex_);
  std::optional<log::KeyRange> given_slice_ ABSL_GUARDED_BY(mutex_);
  bool paused_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_MATERIALIZER_H_
