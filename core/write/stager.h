// Turning pending writes into the commits of one group.
#ifndef ASOF_CORE_WRITE_STAGER_H_
#define ASOF_CORE_WRITE_STAGER_H_

#include <span>

#include "absl/status/statusor.h"
#include "core/write/pending_commit.h"
#include "index/index.h"
#include "log/clock.h"
#include "log/journal/journal.h"

namespace asof::core {

// Each commit is staged in the index as soon as it is admitted, so that the checks on later commits
// of the group see it. Readers do not see it, because they stop at the clock's last published
// commit.
class Stager {
 public:
  Stager(const Schema& schema, const log::Journal& journal, index::Index& index,
         log::MonotonicClock& clock, ClockGuard& guard, bool in_cluster, Time prune_goal)
      : in_cluster_(in_cluster),
        schema_(schema),
        index_(index),
        clock_(clock),
        guard_(guard),
        last_(index.last()),
        prune_goal_(prune_goal),
        serials_(index, journal) {}

  // Announces the commits that are about to be staged, so that their keys can be prefetched.
  void Expect(std::span<const PendingCommit> commits);

  // Checks, stamps and stages a commit, and returns its time. For a retry, that is the time of the
  // first try. A refused commit stages none of its writes.
  absl::StatusOr<Time> Stage(PendingCommit& pending);

  const log::Group& group() const { return group_; }
  log::Mark last() const { return last_; }
  Time prune_goal() const { return prune_goal_; }

 private:
  void PrefetchFor(size_t writes);
  absl::StatusOr<Time> Try(PendingCommit& pending);
  absl::Status BarFirstTry(const PendingCommit& retry);
  absl::Status AdmitPrune(ClusterControl& control);
  absl::StatusOr<Time> TimeOfNeedless(const PendingCommit& pending,
                                      std::span<const PreparedWrite> writes, Time at) const;
  absl::StatusOr<Time> Stamp(const PendingCommit& pending, std::optional<uint64_t> item);
  absl::StatusOr<Time> StageSeparately(PendingCommit& pending);
  // For a write of a call that is not atomic, `item` is its place among the call's items.
  absl::StatusOr<Time> StageAtomic(const PendingCommit& pending, std::span<PreparedWrite> writes,
                                   uint64_t item, const RequestPart* request);
  absl::StatusOr<Time> AddCommit(const PendingCommit& pending, std::span<PreparedWrite> writes,
                                 uint64_t item, const RequestPart* request,
                                 const CommitResults& outcomes,
                                 std::span<PreparedWrite> cascade = {});

  absl::StatusOr<Time> Add(const log::Commit& commit);

  // In a cluster a first try can arrive after its retry, by way of a node that was slow.
  const bool in_cluster_;
  const Schema& schema_;
  index::Index& index_;
  log::MonotonicClock& clock_;
  ClockGuard& guard_;
  log::Mark last_;
  Time prune_goal_;  // See Committer::RaisePruneGoal.
  log::Group group_;
  SerialFinder serials_;
  std::vector<log::KeyView> expected_;
  // How many of the expected keys have been passed. A key's view is valid only until its write is
  // admitted.
  size_t passed_ = 0;
  size_t next_commit_ = 0;
  size_t prefetched_ = 0;
  // Scratch space, which is kept to save allocations.
  log::Commit commit_;
  std::vector<std::string> payloads_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_STAGER_H_
