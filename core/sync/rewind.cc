#include "core/sync/rewind.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "core/merge/diff.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<Rewind::State> Rewind::StateAt(Time time) {
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state, index_.ReadAt(versions_.key(), time));
  if (!state) return std::nullopt;
  if (any_state_.empty()) any_state_ = model_.key.Extract(state->bytes);
  return std::move(state->bytes);
}

absl::Status Rewind::Run(const CallContext& context) {
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> time, versions_.Next());
    if (!time) break;
    ASOF_RETURN_IF_ERROR(Step(*time));
    ASOF_RETURN_IF_ERROR(context.Check());
  }
  EndUndoneRun();
  return absl::OkStatus();
}

absl::Status Rewind::Step(Time time) {
  if (changed_at_ == Time()) {
    changed_at_ = time;
    ASOF_ASSIGN_OR_RETURN(current_, StateAt(time));
    result_ = reached_ = current_;
  }
  ASOF_ASSIGN_OR_RETURN(State before, StateAt(time - log::kTick));
  if (std::ranges::binary_search(undone_, time, std::greater<>())) {
    if (!end_of_run_) end_of_run_.emplace(std::move(reached_));
  } else if (before != reached_) {
    EndUndoneRun();
    if (!kept_existence_ && (!before || !reached_)) kept_existence_ = time;
    for (FieldDifference& each :
         FindDifferences(*model_.plan, model_.key.Without(before.value_or("")),
                         model_.key.Without(reached_.value_or(""))))
      kept_paths_.emplace(std::move(each.path), time);
  }
  reached_ = std::move(before);
  return absl::OkStatus();
}

void Rewind::EndUndoneRun() {
  if (!end_of_run_) return;
  const State after = *std::exchange(end_of_run_, std::nullopt);
  const State& before = reached_;
  if (before == after || result_ == before) return;
  if (!before) return TakeBackCreation();
  // A resource that was deleted can come back only if nothing has created it since, and one that
  // was changed only if nothing has deleted it.
  if (kept_existence_) conflicts_.push_back({"", kept_existence_});
  if (!result_) {
    result_ = before;
    return;
  }
  TakenBack taken = TakeBack(*model_.plan, *before, after ? *after : model_.key.Extract(*before),
                             *result_, kept_paths_);
  result_ = std::move(taken.state);
  for (const std::string& path : taken.conflicts)
    conflicts_.push_back({path, LastChangeOf(kept_paths_, path)});
}

// Deleting the resource takes all later work with it.
void Rewind::TakeBackCreation() {
  if (kept_existence_) {
    conflicts_.push_back({"", kept_existence_});
  } else {
    for (const auto& [path, time] : kept_paths_) conflicts_.push_back({path, time});
  }
  result_.reset();
}

}  // namespace asof::core
