// Plans: the guarded writes that a sync or an undo comes to, and that make one commit.
#ifndef ASOF_CORE_SYNC_PLAN_H_
#define ASOF_CORE_SYNC_PLAN_H_

#include <cstddef>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/plans.h"
#include "asof/store.h"
#include "core/write/prepare.h"

namespace asof::core {

// Gathers a plan, and refuses it as soon as it passes a limit.
class PlanBuilder {
 public:
  absl::Status Add(PlannedWrite write);
  void AddUnchanged() { ++unchanged_; }

  size_t held_bytes() const { return bytes_ + writes_.capacity() * sizeof(PlannedWrite); }

  // Returns the result of a dry run that read the store at `time`.
  Applied Take(Time time) &&;

 private:
  std::vector<PlannedWrite> writes_;
  size_t bytes_ = 0;
  uint64_t unchanged_ = 0;
};

// Checks the size of a plan with `count` writes, whose values have `bytes` in all.
absl::Status CheckPlanSize(size_t count, size_t bytes);

ChangeCounts CountsOf(const std::vector<PlannedWrite>& plan);

// Commits the plan of a dry run, and returns what the real run is to.
absl::StatusOr<Applied> Apply(Store& store, const Applied& planned, const WriteOptions& options);

absl::StatusOr<PreparedWrites> PreparePlan(const Schema& schema,
                                           const std::vector<PlannedWrite>& plan);

// Turns the refusal of any of a plan's preconditions into ABORTED.
absl::Status ExplainIfStale(const absl::Status& refusal);

}  // namespace asof::core

#endif  // ASOF_CORE_SYNC_PLAN_H_
