// The tail: the commits that the update log does not hold yet, in memory.
#ifndef ASOF_INDEX_TAIL_H_
#define ASOF_INDEX_TAIL_H_

#include <atomic>
#include <memory>

#include "index/run.h"
#include "log/types.h"
#include "log/util/mutex.h"

namespace asof::index {

// The tail at one moment. A view keeps its runs alive. The tail has at most two runs, so that one
// takes new commits while the other is materialized:
//
//   update log   |   frozen run   |   active run   |
//              start          frozen_end        the last commit
struct TailView {
  log::Mark start;  // The update log holds all up to here, and the runs hold all that follows.
  std::shared_ptr<Run> frozen;  // Complete, and being materialized. It may be null.
  log::Mark frozen_end;         // Where `active` starts.
  std::shared_ptr<Run> active;  // The run that takes new commits.
};

// Thread-safe. One thread stages updates and then publishes or discards them.
class Tail {
 public:
  Tail(log::Mark start, size_t bytes_max);

  // Whether a run is more than `slack_bytes` past its half of the tail's bound.
  bool IsFull(const Run& run, size_t slack_bytes = 0) const {
    return run.bytes() + run.reserved_bytes() > bytes_max_ / 2 + slack_bytes;
  }

  std::shared_ptr<const TailView> View() const;

  // The start time of some view that was current during this call. This is cheaper than taking a
  // view.
  log::Time start_time() const { return start_time_.load(std::memory_order_acquire); }

  // The last commit that was published.
  log::Mark end() const;

  // Begins staging, and returns a view whose active run takes the updates. That run is not frozen
  // before Publish or Discard.
  std::shared_ptr<const TailView> Stage();
  void Publish(log::Mark end);
  void Discard();

  // Freezes the active run, unless it is empty or there is a frozen run already. If updates are
  // staged, the freeze happens when they are published.
  void Freeze();

  // Frees the frozen run if it ends at or before `materialized`. That mark may lie past the end of
  // the tail. The tail then starts again from there, provided that nothing is staged.
  void Release(log::Mark materialized);

 private:
  void FreezeIfAsked() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Show(TailView view) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const size_t bytes_max_;
  mutable Mutex mutex_;
  std::shared_ptr<const TailView> view_ ABSL_GUARDED_BY(mutex_);
  std::atomic<log::Time> start_time_;
  log::Mark end_ ABSL_GUARDED_BY(mutex_);
  bool staging_ ABSL_GUARDED_BY(mutex_) = false;
  bool freeze_asked_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_TAIL_H_
