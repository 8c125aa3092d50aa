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

// Each commit is staged in the index as it is admitted, so the checks on later ones see it, while
// readers, who stop at the clock's last commit, do not.
class Stager {
 public:
  Stager(const Schema& schema, const log::Journal& journal, index::Index& index,
         log::MonotonicClock& clock, ClockGuard& guard, bool in_cluster)
      : in_cluster_(in_cluster),
        schema_(schema),
        index_(index),
        clock_(clock),
        guard_(guard),
        last_(index.last()),
        serials_(index, journal) {}

  // Tells it what is about to be staged, so that it can prefetch.
  void Expect(std::span<const PendingCommit> commits);

  // Returns the time of its commit, which for a retry is the first one's. A refusal stages nothing.
  absl::StatusOr<Time> Stage(PendingCommit& pending);

  const log::Group& group() const { return group_; }
  log::Mark last() const { return last_; }

 private:
  void PrefetchFor(size_t writes);
  absl::StatusOr<Time> Try(PendingCommit& pending);
  absl::Status BarFirstTry(const PendingCommit& retry);
  absl::StatusOr<Time> StageSeparately(PendingCommit& pending);
  // `item` is the place of a write that stands alone among its call's items.
  absl::StatusOr<Time> StageAtomic(const PendingCommit& pending, std::span<PreparedWrite> writes,
                                   uint64_t item, const RequestPart* request);
  absl::StatusOr<Time> AddCommit(const PendingCommit& pending, std::span<PreparedWrite> writes,
                                 uint64_t item, const RequestPart* request);

  absl::StatusOr<Time> Add(const log::Commit& commit, const Schema* next_schema);

  // There a first try can come after its retry, by way of a node that was slow.
  const bool in_cluster_;
  const Schema& schema_;
  index::Index& index_;
  log::MonotonicClock& clock_;
  ClockGuard& guard_;
  log::Mark last_;
  log::Group group_;
  SerialFinder serials_;
  std::vector<log::KeyView> expected_;
  size_t passed_ = 0;  // Of the expected keys, which hold only until their writes are admitted.
  size_t next_commit_ = 0;
  size_t prefetched_ = 0;
  // These are kept for their memory.
  log::Commit commit_;
  std::vector<std::string> payloads_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_STAGER_H_
