#include "core/read/versions.h"

#include <algorithm>
#include <utility>

#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<Versions> Versions::Open(std::shared_ptr<ReadView> view, const Target& target,
                                        Time at, Mask mask, bool newest_first) {
  ASOF_ASSIGN_OR_RETURN(log::Journal::Based based, view->journal().ReadBase(target.key));
  if (based.horizon.is_pruned() && at < based.horizon.last.mark.time) return log::Overtaken();
  return Versions(std::move(view), target, at, std::move(mask), newest_first, std::move(based));
}

Versions::Versions(std::shared_ptr<ReadView> view, const Target& target, Time at, Mask mask,
                   bool newest_first, log::Journal::Based based)
    : view_(std::move(view)),
      model_(*target.model),
      mask_(std::move(mask)),
      newest_first_(newest_first),
      base_(std::move(based.resource)),
      base_is_due_(base_),
      floor_(based.horizon.last.mark.time),
      times_(view_->index(), target.key, floor_, at, newest_first),
      journal_(view_->journal()) {}

absl::StatusOr<std::optional<Versions::Version>> Versions::Next() {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Time> time,
                        base_is_due_ && !newest_first_ ? std::optional<Time>() : times_.Next());
  if (!time && !std::exchange(base_is_due_, false)) return std::nullopt;
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state,
                        time ? view_->index().ReadAt(times_.key(), *time)
                             : std::optional(index::State{base_->state, base_->time}));
  Version version;
  version.type = state ? ChangeType::kUpdated : ChangeType::kDeleted;
  version.time = time ? *time : base_->time;
  version.last_of_commit = true;
  state_bytes_ = state ? state->bytes.size() : 0;
  if (state) version.value = mask_.Project(model_, std::move(state->bytes));
  return version;
}

absl::StatusOr<log::Update> Versions::UpdateIn(const log::Commit& commit) const {
  const auto entry =
      std::ranges::find(commit.entries, log::KeyView(times_.key()), &log::Entry::key);
  if (entry == commit.entries.end()) return DataLoss("the index does not match the journal");
  return commit.UpdateOf(*entry);
}

absl::Status Versions::ReadPatchesUpTo(Time time) {
  constexpr size_t kPatchesMax = 1024;
  patches_.clear();
  patch_bytes_.clear();
  TimeCursor times(view_->index(), times_.key(), floor_, time, true);
  for (size_t bytes = 0; patches_.size() < kPatchesMax;) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> next, times.Next());
    if (!next) break;
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.At(*next));
    ASOF_ASSIGN_OR_RETURN(log::Update update, UpdateIn(*commit));
    bytes += update.payload.size();
    if (log::Restarts(update.kind) || bytes > state_bytes_ / 8 ||
        (!patches_.empty() && update.schema_version != patches_.back().schema_version))
      break;
    update.payload = patch_bytes_.emplace_back(update.payload);
    patches_.push_back(update);
  }
  journal_.Shrink();
  std::ranges::reverse(patches_);
  return absl::OkStatus();
}

absl::StatusOr<bool> Versions::StartSteps(Time time) {
  // Below this, a version is quicker to read from the index than its update is from the journal.
  constexpr size_t kSteppedBytesMin = 4 << 10;
  if (!may_step_ || state_bytes_ < kSteppedBytesMin) return false;
  ASOF_RETURN_IF_ERROR(ReadPatchesUpTo(time));
  if (patches_.size() < 2) return false;
  const Time before = patches_.front().time - log::kTick;
  ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> state,
                        view_->index().ReadAt(times_.key(), before));
  ASOF_ASSIGN_OR_RETURN(const Model* model,
                        view_->catalog().ModelAt(patches_.front().schema_version, times_.key()));
  if (state) steps_ = StepsBack::Of(*model, mask_, state->bytes, patches_);
  may_step_ = steps_.has_value();
  if (may_step_) times_ = TimeCursor(view_->index(), times_.key(), floor_, before, true);
  return may_step_;
}

std::optional<StepsBack::Step> Versions::NextStep() {
  std::optional<StepsBack::Step> step = steps_ ? steps_->Next() : std::nullopt;
  if (!step) {
    steps_.reset();
    return std::nullopt;
  }
  return StepsBack::Step{step->time, mask_.Project(model_, std::move(step->before)),
                         mask_.Project(model_, std::move(step->after))};
}

absl::Status Versions::Complete(Version& version) {
  if (IsBase(version)) {
    ASOF_ASSIGN_OR_RETURN(const FieldBlameMap field_blame, BaseFieldBlame());
    version.author = field_blame.commits.back().author;
    version.comment = field_blame.commits.back().comment;
    return absl::OkStatus();
  }
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.At(version.time));
  ASOF_ASSIGN_OR_RETURN(const log::Update update, UpdateIn(*commit));
  version.author = commit->author;
  version.comment = commit->comment;
  if (version.type == ChangeType::kDeleted) version.value = update.payload;
  journal_.Shrink();
  return absl::OkStatus();
}

}  // namespace asof::core
