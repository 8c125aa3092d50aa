#include "index/run_indexer.h"

#include <algorithm>
#include <utility>

#include "log/util/status.h"

namespace asof::index {

const Extractor* Indexing::Find(std::string_view definition) const {
  const auto found = std::ranges::find(extractors, definition, &Extractor::definition);
  return found == extractors.end() ? nullptr : found->get();
}

bool Indexing::Reconcile(log::UpdateLog& log) const {
  const auto is_unwanted = [&](const log::SecondaryIndex& index) {
    return Find(index.definition) == nullptr;
  };
  bool has_changed = std::erase_if(log.secondary, is_unwanted) > 0;
  for (const auto& extractor : extractors) {
    if (log.FindSecondary(extractor->definition()) != nullptr) continue;
    // With no history, there is nothing to build.
    const absl::StatusOr<log::LogCursor> history =
        log::LogCursor::Open(log, extractor->keys(), log::Time::min(), log::Time::max());
    const bool is_built = history.ok() && history->done();
    log.secondary.push_back(
        {extractor->definition(), is_built ? log::Time() : log.materialized.time});
    has_changed = true;
  }
  return has_changed;
}

RunIndexer::Growing::Growing(const Extractor& extractor, IndexFiles& files, log::Time after)
    : draft(files, after), tracker(extractor, [this](const log::TermRow& row) {
        draft.Add(row);
        return draft.held_bytes() < buffer_bytes ? absl::OkStatus() : draft.EndFile();
      }) {}

RunIndexer::RunIndexer(const Indexing& indexing, IndexFiles& files, log::Time after)
    : buffer_bytes_(indexing.buffer_bytes) {
  for (const auto& extractor : indexing.extractors) indexes_.emplace_back(*extractor, files, after);
}

absl::Status RunIndexer::Activate() {
  for (Growing* index : std::exchange(active_, {})) ASOF_RETURN_IF_ERROR(index->draft.EndFile());

  active_until_ = log::KeyRange::All().end;
  for (Growing& index : indexes_) {
    const log::KeyRange& keys = index.tracker.extractor().keys();
    if (keys.Contains(key_)) active_.push_back(&index);
    if (key_.bytes < keys.end)
      active_until_ = std::min(active_until_, keys.Contains(key_) ? keys.end : keys.begin);
  }
  for (Growing* index : active_) index->buffer_bytes = buffer_bytes_ / active_.size();
  return absl::OkStatus();
}

absl::Status RunIndexer::AddAndTrack(const log::Update& update, ChunkEditor& editor) {
  for (Growing* index : active_) {
    index->may_change = !editor.writer().exists() || index->tracker.extractor().MayChange(update);
    if (!index->may_change || index->tracker.has_begun()) continue;
    ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> before, editor.State());
    index->tracker.Begin(key_, before);
  }

  ASOF_RETURN_IF_ERROR(editor.Add(update));
  for (Growing* index : active_) {
    if (!index->may_change) continue;
    ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> after, editor.State());
    ASOF_RETURN_IF_ERROR(index->tracker.Change(update.time, after));
  }
  return absl::OkStatus();
}

absl::Status RunIndexer::End() {
  for (Growing* index : active_) ASOF_RETURN_IF_ERROR(index->tracker.End());
  return absl::OkStatus();
}

absl::Status RunIndexer::Finish(log::UpdateLog& next) {
  for (Growing& index : indexes_) {
    ASOF_RETURN_IF_ERROR(index.draft.EndFile());
    log::TermFiles& files = next.FindSecondary(index.tracker.extractor().definition())->files;
    files.insert(files.end(), index.draft.files().begin(), index.draft.files().end());
  }
  return absl::OkStatus();
}

}  // namespace asof::index
