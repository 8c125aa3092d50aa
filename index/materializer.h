// The materializer: the background thread that moves the tail into the update log, and merges that
// log's layers.
#ifndef ASOF_INDEX_MATERIALIZER_H_
#define ASOF_INDEX_MATERIALIZER_H_

#include <array>
#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <thread>

#include "absl/status/statusor.h"
#include "index/index_files.h"
#include "index/indexer.h"
#include "index/merge_layers.h"
#include "index/replay.h"
#include "index/tail.h"
#include "log/journal/journal.h"
#include "log/util/mutex.h"

namespace asof::index {

// Thread-safe. It materializes the active run when that reaches half of the tail's bound, is large
// for the room on the disk, or has waited 10 seconds. In between it makes the merges that are due.
class Materializer {
 public:
  Materializer(Tail& tail, const Rules& rules, const log::Journal& journal, IndexFiles& files,
               size_t tail_bytes_max);

  // Materializes what is left, unless that is so little that the next open reloads it faster.
  ~Materializer();

  // Call it after the tail has published commits.
  void Notify();

  // Waits while the tail is more than `slack_bytes` past full. Fails if the tail is that full and
  // the last materialization failed.
  absl::Status WaitForRoom(size_t slack_bytes = 0);

  // Waits until all that is published up to `until` is in the update log, or until a
  // materialization fails.
  absl::Status CatchUp(log::Time until = log::Time::max());
  // Catches up, makes all the merges that are due, and settles the indexer.
  absl::Status Settle();

  // While the materializer is paused it starts no work, so the tail fills up.
  void SetPaused(bool paused);

  // The next four are the steps of a prune. They run on the caller's thread.

  // For a disk with no room to materialize the whole tail. Materializes some of the next commits
  // straight from the journal, but none after `last_sequence`.
  absl::Status MaterializeSome(uint64_t last_sequence, log::Pace pace);
  // Notes that the journal has dropped its history up to `floor`, of which about `bytes` are news.
  // Returns whether a sweep would now free enough to be worth its cost.
  absl::StatusOr<bool> NotePruned(log::Time floor, uint64_t bytes);
  // See SweepSome.
  absl::Status Sweep(Keeps keeps, log::Pace pace, log::KeyRange& range);
  // Notes that every slice has been swept, and sweeps the secondary indexes.
  absl::Status NoteSwept();

  Indexer& indexer() { return indexer_; }

  // An upper bound on the size of the resource's state in the update log.
  size_t StateBytesMax(log::KeyView key) const {
    return state_bytes_max_[log::StateSizes::BucketOf(key)].load(std::memory_order_acquire);
  }
  // An upper bound on the size of every resource's state in the update log.
  size_t any_state_bytes_max() const {
    return any_state_bytes_max_.load(std::memory_order_acquire);
  }

 private:
  void Loop();
  bool ActiveIsFull(size_t slack_bytes = 0) const;
  absl::Status MaterializeFrozen();
  // Returns whether it is worth calling again.
  absl::StatusOr<bool> Merge();
  void PublishSizes();

  Tail& tail_;
  const Rules& rules_;
  const log::Journal& journal_;
  IndexFiles& files_;
  const SliceSize slice_size_;
  Mutex files_mutex_;  // Held while the files change, and never together with `mutex_`.
  Indexer indexer_;
  std::array<std::atomic<size_t>, log::StateSizes::kBuckets> state_bytes_max_;
  std::atomic<size_t> any_state_bytes_max_;

  Mutex mutex_;
  std::condition_variable work_;
  std::condition_variable materialized_;
  // The result of the last materialization.
  absl::Status last_status_ ABSL_GUARDED_BY(mutex_);
  // Reserve::step_count(), as last seen by a writer that had to wait.
  uint64_t prune_steps_ ABSL_GUARDED_BY(mutex_) = 0;
  bool paused_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_MATERIALIZER_H_
