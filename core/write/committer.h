// The committer: the one thread that writes the journal, with group commit.
#ifndef ASOF_CORE_WRITE_COMMITTER_H_
#define ASOF_CORE_WRITE_COMMITTER_H_

#include <condition_variable>
#include <cstddef>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "core/store/catalog.h"
#include "core/write/pending_commit.h"
#include "index/index.h"
#include "log/clock.h"
#include "log/journal.h"

namespace asof::core {

// Thread-safe. What arrives during one sync shares the next.
class Committer {
 public:
  Committer(log::Journal& journal, index::Index& index, Catalog& catalog,
            log::MonotonicClock& clock, size_t tail_bytes_max);

  // Finishes all that was submitted.
  ~Committer();

  // Commits are made in the order of submission. It waits while the queue is full. A caller within
  // Await makes the commit itself, if no other is under way and no `more_follow`.
  void Submit(PendingCommit commit, bool more_follow = false);

  // For a commit with no callback. Returns its time.
  absl::StatusOr<Time> SubmitAndWait(PendingCommit commit);

  // Waits for all that was submitted before, and returns the time of the last commit.
  absl::StatusOr<Time> Flush();

  bool IsThisThread() const { return std::this_thread::get_id() == thread_.get_id(); }

 private:
  void Loop();
  bool TakeAll(std::vector<PendingCommit>& taken);
  void CommitGroup(std::span<PendingCommit> commits) noexcept;

  log::Journal& journal_;
  index::Index& index_;
  Catalog& catalog_;
  log::MonotonicClock& clock_;
  const size_t group_bytes_max_;

  std::mutex mutex_;
  std::condition_variable work_;
  std::condition_variable room_;
  std::vector<PendingCommit> queue_;
  size_t queue_bytes_ = 0;  // Of all that is not finished.
  bool busy_ = false;       // A thread is committing: its own, or a caller's.
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_COMMITTER_H_
