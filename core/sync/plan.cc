#include "core/sync/plan.h"

#include <utility>

#include "core/limits.h"
#include "core/write/batch.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

absl::StatusOr<PreparedWrite> PreparePlanned(const Model& model, const PlannedWrite& planned) {
  if (planned.deletes && !planned.if_time)
    return Invalid("a write that deletes needs the time at which its resource last changed");
  ASOF_ASSIGN_OR_RETURN(
      PreparedWrite write,
      Prepare(model, planned.deletes ? log::UpdateKind::kDelete : log::UpdateKind::kReplace,
              planned.value));
  write.precondition = {planned.if_time, !planned.if_time};
  return write;
}

}  // namespace

absl::Status CheckPlanSize(size_t count, size_t bytes) {
  if (count > kPlanWritesMax) {
    return Invalid("there are more changes than the limit of ", kPlanWritesMax,
                   " for one commit: write them in parts, as `asof import` does");
  }
  return kPlanLimit.Check("what is to be written", bytes);
}

absl::Status PlanBuilder::Add(PlannedWrite write) {
  ASOF_RETURN_IF_ERROR(CheckPlanSize(writes_.size() + 1, bytes_ += write.value.size()));
  writes_.push_back(std::move(write));
  return absl::OkStatus();
}

Applied PlanBuilder::Take(Time time) && {
  return {CountsOf(writes_), unchanged_, time, std::move(writes_)};
}

ChangeCounts CountsOf(const std::vector<PlannedWrite>& plan) {
  ChangeCounts counts;
  for (const PlannedWrite& write : plan) {
    uint64_t& of_others = write.if_time ? counts.updated : counts.created;
    ++(write.deletes ? counts.deleted : of_others);
  }
  return counts;
}

absl::StatusOr<Applied> Apply(Store& store, const Applied& planned, const WriteOptions& options) {
  // Even an empty plan is handed over, so that a caller who may not write always hears of it.
  ASOF_ASSIGN_OR_RETURN(Applied applied, store.CommitPlan(planned.plan, options));
  applied.unchanged = planned.unchanged;
  if (planned.plan.empty()) applied.time = planned.time;
  return applied;
}

absl::StatusOr<PreparedWrites> PreparePlan(const Schema& schema,
                                           const std::vector<PlannedWrite>& plan) {
  size_t bytes = 0;
  for (const PlannedWrite& write : plan) bytes += write.value.size();
  ASOF_RETURN_IF_ERROR(CheckPlanSize(plan.size(), bytes));
  PreparedWrites writes;
  writes.reserve(plan.size());
  for (const PlannedWrite& planned : plan) {
    const absl::StatusOr<const Model*> model = schema.FindModel(planned.model);
    absl::StatusOr<PreparedWrite> write =
        model.ok() ? PreparePlanned(**model, planned) : model.status();
    ASOF_RETURN_IF_ERROR(WithinItem(kCommitItems, writes.size(), write.status()));
    writes.push_back(*std::move(write));
  }
  ASOF_RETURN_IF_ERROR(CheckDistinct(kCommitItems, writes));
  return writes;
}

absl::Status ExplainIfStale(const absl::Status& refusal) {
  if (!absl::IsAborted(refusal) && !absl::IsAlreadyExists(refusal)) return refusal;
  return absl::AbortedError(Cat(
      "nothing was written, since a resource has changed after it was read: ", refusal.message()));
}

}  // namespace asof::core
