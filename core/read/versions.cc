#include "core/read/versions.h"

#include <algorithm>
#include <utility>

#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<Versions> Versions::Open(std::shared_ptr<ReadView> view, const Target& target,
                                        const VersionQuery& query, Mask mask) {
  ASOF_ASSIGN_OR_RETURN(log::Journal::Based based, view->journal().ReadBase(target.key));
  const Time earliest = query.after > Time() ? std::min(query.after, query.until) : query.until;
  if (based.horizon.is_pruned() && earliest < based.horizon.last.mark.time) return log::Overtaken();
  return Versions(std::move(view), target, query, std::move(mask), std::move(based));
}

Versions::Versions(std::shared_ptr<ReadView> view, const Target& target, const VersionQuery& query,
                   Mask mask, log::Journal::Based based)
    : view_(std::move(view)),
      model_(*target.model),
      mask_(std::move(mask)),
      base_(std::move(based.resource)),
      floor_(based.horizon.last.mark.time),
      times_(view_->index(), target.key, floor_, base_ ? std::optional(base_->time) : std::nullopt,
             query),
      journal_(log::JournalReader::Skimming(view_->journal())) {}

absl::StatusOr<std::optional<Versions::Version>> Versions::Next() {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Time> time, times_.Next());
  if (!time) return std::nullopt;
  Version version;
  version.time = *time;
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state,
                        IsBase(version) ? std::optional(index::State{base_->state, base_->time})
                                        : view_->index().ReadAt(times_.key(), *time));
  version.type = state ? ChangeType::kUpdated : ChangeType::kDeleted;
  version.last_of_commit = true;
  state_bytes_ = state ? state->bytes.size() : 0;
  if (state) version.value = mask_.Project(model_, std::move(state->bytes));
  return version;
}

absl::StatusOr<std::optional<Versions::Version>> Versions::ReadAt(Time time) const {
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state,
                        view_->index().ReadAt(times_.key(), time));
  if (!state) return std::nullopt;
  Version version;
  version.type = ChangeType::kUpdated;
  version.time = state->time;
  version.value = mask_.Project(model_, std::move(state->bytes));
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
    if (journal_.outline() != nullptr) break;  // A large commit is slower to read than a version.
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
  if (may_step_) times_.SkipBackTo(before);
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

// The journal has just read the commit at `time`.
absl::StatusOr<std::string> Versions::KeyDeletedAt(Time time) {
  // The state before has the same key, which saves reading a large commit.
  if (journal_.outline() != nullptr && model_.key.has_one_form()) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> before,
                          view_->index().ReadAt(times_.key(), time - log::kTick));
    if (before) return model_.key.Extract(before->bytes);
  }
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.ReadWhole());
  ASOF_ASSIGN_OR_RETURN(const log::Update update, UpdateIn(*commit));
  return std::string(update.payload);
}

absl::Status Versions::Complete(Version& version) {
  if (IsBase(version)) {
    ASOF_ASSIGN_OR_RETURN(const FieldBlameMap field_blame, BaseFieldBlame());
    version.author = field_blame.commits.back().author;
    version.comment = field_blame.commits.back().comment;
    return absl::OkStatus();
  }
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.At(version.time));
  if (journal_.outline() == nullptr) ASOF_RETURN_IF_ERROR(UpdateIn(*commit).status());
  version.author = commit->author;
  version.comment = commit->comment;
  if (version.type == ChangeType::kDeleted) {
    ASOF_ASSIGN_OR_RETURN(version.value, KeyDeletedAt(version.time));
  }
  journal_.Shrink();
  return absl::OkStatus();
}

}  // namespace asof::core
