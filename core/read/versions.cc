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
      times_(view_->index(), target.key, based.horizon.last.mark.time, at, newest_first),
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
  if (state) version.value = mask_.Project(model_, std::move(state->bytes));
  return version;
}

absl::Status Versions::Complete(Version& version) {
  if (IsBase(version)) {
    ASOF_ASSIGN_OR_RETURN(const FieldBlameMap field_blame, BaseFieldBlame());
    version.author = field_blame.commits.back().author;
    version.comment = field_blame.commits.back().comment;
    return absl::OkStatus();
  }
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.At(version.time));
  const log::KeyView key = times_.key();
  const auto entry = std::find_if(commit->entries.begin(), commit->entries.end(),
                                  [&](const log::Entry& each) { return each.key == key; });
  if (entry == commit->entries.end()) return DataLoss("the index does not match the journal");
  version.author = commit->author;
  version.comment = commit->comment;
  if (version.type == ChangeType::kDeleted) version.value = entry->payload;
  journal_.Shrink();
  return absl::OkStatus();
}

}  // namespace asof::core
