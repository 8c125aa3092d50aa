// The committer: the one thread that writes the journal, with group commit.
#ifndef ASOF_CORE_WRITE_COMMITTER_H_
#define ASOF_CORE_WRITE_COMMITTER_H_

#include <condition_variable>
#include <cstddef>
#include <span>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/schema/catalog.h"
#include "core/steady.h"
#include "core/write/clock_guard.h"
#include "core/write/pending_commit.h"
#include "core/write/replicator.h"
#include "index/index.h"
#include "log/clock.h"
#include "log/journal/journal.h"
#include "log/util/mutex.h"

namespace asof::core {

// Thread-safe. What arrives during one sync shares the next.
class Committer {
 public:
  Committer(log::Journal& journal, index::Index& index, Catalog& catalog,
            log::MonotonicClock& clock, ClockGuard& guard, size_t tail_bytes_max);

  // Finishes all that was submitted.
  ~Committer();

  // To be called before any commit. From then on, all go through `replicator`.
  void HandOver(Replicator& replicator) { replicator_ = &replicator; }
  Replicator* replicator() const { return replicator_; }

  // Commits are made in the order of submission. It waits while the queue is full. A caller within
  // Await makes the commit itself, if no other is under way and no more of its call follow.
  void Submit(PendingCommit commit);
  // Likewise, but no group starts with only the first of them.
  void SubmitTogether(std::vector<PendingCommit> commits);

  // For a commit with no callback. Returns its time.
  absl::StatusOr<Time> SubmitAndWait(PendingCommit commit);

  // Waits for all that was submitted before, and returns the time of the last commit.
  absl::StatusOr<Time> Flush(const ClusterControl& control = {}) {
    return SubmitAndWait(PendingCommit::Nothing(control));
  }

  // These two are for the replicator, which calls one at a time.

  // Checks and stamps the commits, and stores them if `agree` passes. That gets the group, which
  // may be empty, and the schema that it brings, if any. After an error, none is stored here.
  using Agree = absl::FunctionRef<absl::Status(const log::Group& group, const Schema* next_schema)>;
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
  ClockGuard& guard_;
  const size_t group_bytes_max_;
  Replicator* replicator_ = nullptr;

  Mutex mutex_;
  std::condition_variable work_;
  std::condition_variable room_;
  std::vector<PendingCommit> queue_ ABSL_GUARDED_BY(mutex_);
  size_t queue_bytes_ ABSL_GUARDED_BY(mutex_) = 0;  // Of all that is not finished.
  bool busy_ ABSL_GUARDED_BY(mutex_) = false;  // A thread is committing: its own, or a caller's.
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  // In a cluster, the next group waits until then for so many commits.
  Steady::time_point lingers_until_ ABSL_GUARDED_BY(mutex_);
  size_t awaited_count_ ABSL_GUARDED_BY(mutex_) = 0;
  std::thread thread_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_COMMITTER_H_
