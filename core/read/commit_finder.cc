#include "core/read/commit_finder.h"

#include <algorithm>

namespace asof::core {
namespace {

// So few commits are quicker to read than the index is to ask.
constexpr uint64_t kCommitsAlwaysRead = 16;

constexpr size_t kCursorBytes = 1 << 10;  // Roughly.
constexpr uint64_t kCursorsMax = 16 << 10;

}  // namespace

absl::Status CommitFinder::Open(const std::vector<log::KeyRange>& ranges, log::Time after,
                                log::Time until) {
  cursors_ = std::vector<TimeCursor>();
  due_ = {};
  after = std::max(after, log::Time());
  until_ = until;
  read_ = {after, 0};
  if (after >= until) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const log::Commit* last, journal_.FirstAfter(until - log::kTick));
  const uint64_t last_sequence = last != nullptr ? last->mark.sequence : 0;
  ASOF_ASSIGN_OR_RETURN(const log::Commit* first, journal_.FirstAfter(after));
  if (first == nullptr || last == nullptr) return DataLoss("the journal has lost its last commits");
  read_.sequence = first->mark.sequence - 1;
  const uint64_t commits = last_sequence - read_.sequence;
  if (commits <= kCommitsAlwaysRead) return absl::OkStatus();
  return OpenCursors(ranges, after, std::min(commits, kCursorsMax));
}

absl::Status CommitFinder::OpenCursors(const std::vector<log::KeyRange>& ranges, log::Time after,
                                       size_t keys_max) {
  KeyCursor keys(index_, ranges, after);
  std::vector<TimeCursor> cursors;
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const log::EncodedKey* key, keys.Next());
    if (key == nullptr) break;
    if (cursors.size() == keys_max) return absl::OkStatus();
    cursors.emplace_back(index_, *key, after, until_);
  }
  cursors_ = std::move(cursors);
  read_.time = until_;
  for (size_t i = 0; i < cursors_.size(); ++i) ASOF_RETURN_IF_ERROR(Advance(i));
  return absl::OkStatus();
}

size_t CommitFinder::held_bytes() const {
  return journal_.held_bytes() + cursors_.size() * kCursorBytes;
}

absl::Status CommitFinder::Advance(size_t cursor) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::Time> time, cursors_[cursor].Next());
  if (time) due_.emplace(*time, cursor);
  return absl::OkStatus();
}

absl::StatusOr<const log::Commit*> CommitFinder::Next() {
  if (due_.empty()) return NextInJournal();
  const log::Time time = due_.top().first;
  while (!due_.empty() && due_.top().first == time) {
    const size_t cursor = due_.top().second;
    due_.pop();
    ASOF_RETURN_IF_ERROR(Advance(cursor));
  }
  return journal_.At(time);
}

absl::StatusOr<const log::Commit*> CommitFinder::NextInJournal() {
  if (read_.time >= until_) {
    // A subscriber may now be idle for long.
    journal_.Shrink();
    cursors_ = std::vector<TimeCursor>();
    return nullptr;
  }
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.Next(read_));
  read_ = commit->mark;
  return read_.time <= until_ ? commit : nullptr;
}

}  // namespace asof::core
