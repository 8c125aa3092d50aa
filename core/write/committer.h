// The committer: the one thread that writes to the journal, with group commit.
#ifndef ASOF_CORE_WRITE_COMMITTER_H_
#define ASOF_CORE_WRITE_COMMITTER_H_

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <span>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/catalog/catalog.h"
#include "core/proof/hasher.h"
#include "core/query/commit_watch.h"
#include "core/steady.h"
#include "core/write/clock_guard.h"
#include "core/write/pending_commit.h"
#include "core/write/replicator.h"
#include "index/index.h"
#include "log/clock.h"
#include "log/journal/journal.h"
#include "log/util/mutex.h"

namespace asof::core {

// The commits that arrive during one sync form a group, and share the next sync. Thread-safe.
class Committer {
 public:
  Committer(log::Journal& journal, index::Index& index, Catalog& catalog,
            log::MonotonicClock& clock, CommitWatch& watch, ClockGuard& guard, Hasher& hasher,
            size_t tail_bytes_max);

  // Finishes all the commits that were submitted.
  ~Committer();

  // Sends every commit through `replicator`, as a node of a cluster does. Call it before any commit
  // is submitted.
  void HandOver(Replicator& replicator) { replicator_ = &replicator; }
  Replicator* replicator() const { return replicator_; }

  // Queues a commit, waiting while the queue is full. Commits are made in the order of their
  // submission. If the commit `is_awaited`, the committer is idle and no more parts of the call
  // follow, the calling thread makes the commit itself.
  void Submit(PendingCommit commit);
  // Like Submit, but queues all the commits at once, so that no group starts before the last is
  // queued.
  void SubmitTogether(std::vector<PendingCommit> commits);

  // Submits a commit that has no callback, waits for it, and returns its time.
  absl::StatusOr<Time> SubmitAndWait(PendingCommit commit);

  // Waits for all that was submitted before, and returns the time of the last commit.
  absl::StatusOr<Time> Flush(const ClusterControl& control = {}) {
    return SubmitAndWait(PendingCommit::Nothing(control));
  }

  // Notes that the history before `goal` is pruned, or is about to be, so that no tag is put there.
  // Only before the first commit is submitted, or from the thread that calls Make.
  void RaisePruneGoal(Time goal) { prune_goal_ = std::max(prune_goal_.load(), goal); }

  // Make and Copy are for the replicator, which must not call them concurrently.

  // Checks and stamps the commits, and stores them if `agree` returns OK. `agree` is given the
  // group, which may be empty, and the new schema in it, if any. After an error, none of the
  // commits is stored in this store.
  using Agree =
      absl::FunctionRef<absl::Status(const log::Group& group, const FullSchema* next_schema)>;
  absl::StatusOr<CommitResults> Make(std::span<PendingCommit> commits, Agree agree);

  // Stores commits that another node has made.
  absl::Status Copy(const log::Group& group);

  bool IsThisThread() const { return std::this_thread::get_id() == thread_.get_id(); }

 private:
  void Enqueue(std::span<PendingCommit> commits, MutexLock& lock)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Loop();
  bool TakeAll(std::vector<PendingCommit>& taken);
  CommitResults Replicate(std::span<PendingCommit> commits);
  void CommitGroup(std::span<PendingCommit> commits) noexcept;

  log::Journal& journal_;
  index::Index& index_;
  Catalog& catalog_;
  log::MonotonicClock& clock_;
  CommitWatch& watch_;
  ClockGuard& guard_;
  Hasher& hasher_;
  const size_t group_bytes_max_;
  Replicator* replicator_ = nullptr;
  std::atomic<Time> prune_goal_{Time()};

  Mutex mutex_;
  std::condition_variable work_;
  std::condition_variable room_;
  std::vector<PendingCommit> queue_ ABSL_GUARDED_BY(mutex_);
  // The size of all commits that are queued or being made.
  size_t queue_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  // Whether some thread is committing: the committer's own, or a caller's.
  bool busy_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  // In a cluster, the next group waits until this time for `awaited_count_` commits to be queued.
  // See Replicate.
  Steady::time_point lingers_until_ ABSL_GUARDED_BY(mutex_);
  size_t awaited_count_ ABSL_GUARDED_BY(mutex_) = 0;
  std::thread thread_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_COMMITTER_H_
