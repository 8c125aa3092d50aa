// The materializer: the background thread that moves the tail into the update log.
#ifndef ASOF_INDEX_MATERIALIZER_H_
#define ASOF_INDEX_MATERIALIZER_H_

#include <array>
#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <mutex>
#include <thread>

#include "absl/status/status.h"
#include "index/replay.h"
#include "index/tail.h"
#include "log/lmdb.h"
#include "log/update_log.h"

namespace asof::index {

// Thread-safe. It folds when the active run is half of the tail's bound, or has waited a while.
class Materializer {
 public:
  Materializer(Tail& tail, size_t tail_bytes_max, const Rules& rules, log::LmdbFile& file,
               log::Progress progress);

  // Folds what is left, unless that is so little that the next open reads it faster.
  ~Materializer();

  // To be called after the tail has published commits.
  void Notify();

  // Waits while the tail is more than `slack_bytes` past full. Fails if it is, and the last fold
  // failed.
  absl::Status WaitForRoom(size_t slack_bytes = 0);

  // Waits until all that is published has been folded, or a fold fails.
  absl::Status CatchUp();

  // While it is paused no fold starts, so the tail fills up.
  void SetPaused(bool paused);

  // The resource's state in the update log is no larger than this.
  size_t StateBytesMax(log::KeyView key) const {
    return state_bytes_max_[log::HeadSizes::BucketOf(key)].load(std::memory_order_acquire);
  }

 private:
  void Loop();
  bool ActiveIsFull(size_t slack_bytes = 0) const;
  absl::Status FoldFrozen();
  void PublishSizes();

  Tail& tail_;
  const size_t run_bytes_max_;
  const Rules& rules_;
  log::LmdbFile& file_;
  log::Progress progress_;  // Belongs to the thread.
  std::array<std::atomic<size_t>, log::HeadSizes::kBuckets> state_bytes_max_;

  std::mutex mutex_;
  std::condition_variable work_;
  std::condition_variable folded_;
  absl::Status last_fold_;
  bool paused_ = false;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_MATERIALIZER_H_
