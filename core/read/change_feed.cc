#include "core/read/change_feed.h"

#include <utility>

#include "core/merge/written_update.h"

namespace asof::core {

Item StreamPlan::Initial(index::State state) const {
  Item item;
  item.time = state.time;
  item.value = mask.Project(model(), std::move(state.bytes));
  return item;
}

absl::Status ChangeFeed::Open(Time after, Time until, size_t skipped) {
  commit_ = nullptr;
  ahead_.reset();
  partly_read_ = after + log::kTick;
  skipped_ = skipped;
  return commits_.Open(plan_.selector->ranges(), after, until);
}

absl::StatusOr<std::optional<Item>> ChangeFeed::Next() {
  while (!ahead_) {
    if (stop_ != nullptr && *stop_) return std::nullopt;
    ASOF_ASSIGN_OR_RETURN(commit_, commits_.Next());
    if (commit_ == nullptr) return std::nullopt;
    next_entry_ = commit_->mark.time == partly_read_ ? skipped_ : 0;
    ASOF_ASSIGN_OR_RETURN(ahead_, NextOfCommit());
    if (!ahead_) ASOF_RETURN_IF_ERROR(plan_.context.Check());
  }
  Item item = *std::move(ahead_);
  entries_passed_ = next_entry_;
  ASOF_ASSIGN_OR_RETURN(ahead_, NextOfCommit());
  item.time = commit_->mark.time;
  item.author = commit_->author;
  item.comment = commit_->comment;
  item.last_of_commit = !ahead_;
  return item;
}

absl::StatusOr<std::optional<Item>> ChangeFeed::NextOfCommit() {
  while (next_entry_ < commit_->entries.size()) {
    const log::Entry& entry = commit_->entries[next_entry_++];
    if (!plan_.selector->MayPass(entry.key)) continue;
    absl::StatusOr<std::optional<Item>> item = Judge(entry);
    if (!item.ok() || item->has_value()) return item;
  }
  return std::nullopt;
}

absl::StatusOr<std::optional<Item>> ChangeFeed::Judge(const log::Entry& entry) const {
  const Selector& selector = *plan_.selector;
  const bool deleted = entry.kind == log::UpdateKind::kDelete;
  std::string state;
  if (log::Restarts(entry.kind)) {
    state = entry.payload;
  } else if (!plan_.as_written || !selector.passes_all()) {
    ASOF_ASSIGN_OR_RETURN(std::optional<index::State> read,
                          plan_.view->index().ReadAt(entry.key, commit_->mark.time));
    if (!read) return DataLoss("the index does not match the journal");
    state = std::move(read->bytes);
  }
  const bool passes = !deleted && (selector.passes_all() || selector.Passes(entry.key, state));
  bool passed = false;
  if (!passes || plan_.as_written) {
    ASOF_ASSIGN_OR_RETURN(passed, PassedBefore(entry, passes));
  }
  if (!passes && !passed) return std::nullopt;
  Item item;
  item.type = passes ? ChangeType::kUpdated : ChangeType::kDeleted;
  if (!passes) {
    item.left_filter = !deleted;
    item.value = plan_.model().key.Extract(state);
  } else if (passed && !log::Restarts(entry.kind)) {
    ASOF_RETURN_IF_ERROR(ShowAsWritten(entry, item));
  } else {
    item.value = plan_.mask.Project(plan_.model(), std::move(state));
  }
  return item;
}

absl::StatusOr<bool> ChangeFeed::PassedBefore(const log::Entry& entry, bool passes) const {
  const Selector& selector = *plan_.selector;
  if (selector.by_key_alone()) {
    return entry.kind == log::UpdateKind::kDelete ? selector.Passes(entry.key, entry.payload)
                                                  : passes;
  }
  ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> before,
                        plan_.view->index().ReadAt(entry.key, commit_->mark.time - log::kTick));
  return before && selector.Passes(entry.key, before->bytes);
}

absl::Status ChangeFeed::ShowAsWritten(const log::Entry& entry, Item& item) const {
  ASOF_ASSIGN_OR_RETURN(const Model* model,
                        plan_.view->catalog().ModelAt(commit_->schema_version, entry.key));
  const std::optional<WrittenUpdate> update = WrittenUpdate::Of(*model, entry);
  item.form = update ? ValueForm::kUpdate : ValueForm::kSet;
  item.value = update ? update->value : entry.payload;
  if (update) item.update = update->Options(plan_.model());
  return absl::OkStatus();
}

}  // namespace asof::core
