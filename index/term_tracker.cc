#include "index/term_tracker.h"

#include <algorithm>
#include <array>
#include <utility>

#include "log/util/status.h"

namespace asof::index {
namespace {

// Merges only as far as each update that may change the terms.
class HistoryWalker {
 public:
  HistoryWalker(const MergeFunction& merge, TermTracker& tracker)
      : merge_(merge), tracker_(tracker) {}

  absl::Status Walk(const log::LogCursor& resource) {
    key_ = resource.key();
    tracker_.Begin(key_, std::nullopt);
    bool is_first = true;
    for (const log::LayerEntry& entry : resource.entries()) {
      for (size_t i = 0; i < entry.chunk_count; ++i) {
        log::Chunk chunk;
        ASOF_RETURN_IF_ERROR(entry.Read(i, chunk));
        ASOF_RETURN_IF_ERROR(WalkChunk(chunk, std::exchange(is_first, false)));
      }
    }
    return tracker_.End();
  }

 private:
  absl::Status WalkChunk(const log::Chunk& chunk, bool is_first) {
    log::ChunkReader reader(chunk);
    if (is_first) ASOF_RETURN_IF_ERROR(tracker_.Change(chunk.start, reader.snapshot().state));
    if (!chunk.continues) replay_.Restart(reader.snapshot());

    for (log::Update update; reader.Next(update);) {
      const bool may_change = !replay_.exists() || tracker_.extractor().MayChange(update);
      replay_.Add(update);
      if (!may_change) continue;
      // The replay starts from the one state, so it is merged into the other.
      newer_ = 1 - newer_;
      ASOF_ASSIGN_OR_RETURN(const log::Snapshot snapshot,
                            replay_.ToSnapshot(merge_, key_, states_.at(newer_)));
      replay_.Restart(snapshot);
      ASOF_RETURN_IF_ERROR(tracker_.Change(update.time, snapshot.state));
    }
    return reader.ok() ? absl::OkStatus() : log::BadChunk();
  }

  const MergeFunction& merge_;
  TermTracker& tracker_;
  log::KeyView key_;
  Replay replay_;
  std::array<std::string, 2> states_;
  size_t newer_ = 0;
};

}  // namespace

void TermTracker::Begin(log::KeyView key, std::optional<std::string_view> state) {
  has_begun_ = true;
  key_ = key;
  terms_.clear();
  starts_.clear();
  // With no terms to end, this gives no row, and so cannot fail.
  Change(log::Time(), state).IgnoreError();
}

absl::Status TermTracker::Change(log::Time time, std::optional<std::string_view> state) {
  next_terms_.clear();
  if (state) extractor_.Extract(*state, next_terms_);
  for (std::string& term : next_terms_) {
    if (term.size() > log::kStoredTermBytesMax) term.resize(log::kStoredTermBytesMax);
  }
  if (next_terms_.size() > 1) {
    std::ranges::sort(next_terms_);
    next_terms_.erase(std::unique(next_terms_.begin(), next_terms_.end()), next_terms_.end());
  }

  next_starts_.assign(next_terms_.size(), time);
  for (size_t old = 0, next = 0; old < terms_.size(); ++old) {
    while (next < next_terms_.size() && next_terms_[next] < terms_[old]) ++next;
    if (next < next_terms_.size() && next_terms_[next] == terms_[old]) {
      next_starts_[next] = starts_[old];
    } else {
      ASOF_RETURN_IF_ERROR(take_({terms_[old], key_.bytes, starts_[old], time}));
    }
  }
  terms_.swap(next_terms_);
  starts_.swap(next_starts_);
  return absl::OkStatus();
}

absl::Status TermTracker::End() {
  if (!std::exchange(has_begun_, false)) return absl::OkStatus();
  for (size_t i = 0; i < terms_.size(); ++i) {
    if (starts_[i] != log::Time()) ASOF_RETURN_IF_ERROR(take_({terms_[i], key_.bytes, starts_[i]}));
  }
  return absl::OkStatus();
}

absl::Status ForEachRowOfHistory(const log::UpdateLog& log, const MergeFunction& merge,
                                 const Extractor& extractor, const TermTracker::TakeRow& take,
                                 const std::function<absl::Status()>& check) {
  TermTracker tracker(extractor, [&](const log::TermRow& row) {
    return row.until > log.floor ? take(row) : absl::OkStatus();
  });
  HistoryWalker walker(merge, tracker);
  ASOF_ASSIGN_OR_RETURN(
      log::LogCursor cursor,
      log::LogCursor::Open(log, extractor.keys(), log::Time::min(), log::Time::max()));
  while (!cursor.done()) {
    ASOF_RETURN_IF_ERROR(check());
    ASOF_RETURN_IF_ERROR(walker.Walk(cursor));
    ASOF_RETURN_IF_ERROR(cursor.Next());
  }
  return absl::OkStatus();
}

}  // namespace asof::index
