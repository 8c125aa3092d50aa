#include "core/proof/commit_tree.h"

#include <algorithm>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr size_t kRecentFingerprintsMax = 16 << 10;
constexpr size_t kMilestonesPerGroupMax = 2048;
constexpr std::string_view kAfterSkipped = "/after/";

}  // namespace

std::string OriginOf(const log::Journal& journal, uint64_t skipped) {
  return Cat("asof/", absl::BytesToHexString(ToAbsl(journal.lineage())),
             skipped == 0 ? "" : Cat(kAfterSkipped, skipped));
}

uint64_t SkippedBy(std::string_view origin) {
  const size_t at = origin.rfind(kAfterSkipped);
  uint64_t skipped = 0;
  const bool has_number =
      at != std::string_view::npos &&
      absl::SimpleAtoi(ToAbsl(origin.substr(at + kAfterSkipped.size())), &skipped);
  return has_number ? skipped : 0;
}

absl::Status Forgotten(uint64_t first) {
  return absl::OutOfRangeError(
      Cat("a prune has dropped the hashes of the first ", first, " commits"));
}

absl::StatusOr<std::optional<log::Milestone>> CommitTree::MilestoneUpTo(uint64_t sequence) {
  ASOF_ASSIGN_OR_RETURN(std::optional<log::Milestone> stored, journal_.MilestoneUpTo(sequence));
  const MutexLock lock(milestones_mutex_);
  // A writer stores them in order, so the journal has no need of earlier ones.
  if (stored) unstored_.erase(unstored_.begin(), unstored_.upper_bound(stored->sequence()));
  const auto later = unstored_.upper_bound(sequence);
  if (later == unstored_.begin()) return stored;
  return std::prev(later)->second;
}

absl::Status CommitTree::Place(Cursor& cursor, uint64_t sequence) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::Milestone> milestone, MilestoneUpTo(sequence));
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, journal_.ReadHorizon());
  const uint64_t pruned = horizon.last.mark.sequence;
  const uint64_t nearest = std::max(milestone ? milestone->sequence() : 0, pruned);
  if (cursor.mark_ && cursor.mark_->sequence >= nearest && cursor.mark_->sequence <= sequence)
    return absl::OkStatus();
  if (nearest > pruned) {
    cursor.tree_ = milestone->After();
    cursor.mark_ = milestone->mark();
  } else {
    ASOF_ASSIGN_OR_RETURN(const log::Journal::Tiled tiled, journal_.ReadTile());
    cursor.tree_ = tiled.tile.After();
    cursor.mark_ = tiled.horizon.last.mark;
  }
  cursor.commits_ = cursor.bytes_ = 0;
  return absl::OkStatus();
}

absl::StatusOr<log::Sha256> CommitTree::HashNext(Cursor& cursor) {
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, cursor.reader_.Next(*cursor.mark_));
  ASOF_ASSIGN_OR_RETURN(const log::Sha256 leaf, cursor.hasher_.LeafOf(*commit));
  cursor.bytes_ += commit->author.size() + commit->comment.size();
  for (const log::Entry& entry : commit->entries)
    cursor.bytes_ += entry.key.bytes.size() + entry.payload.size();
  cursor.mark_ = commit->mark;
  if (++cursor.commits_ >= kCommitsPerMilestone || cursor.bytes_ >= kBytesPerMilestone) {
    cursor.commits_ = cursor.bytes_ = 0;
    const MutexLock lock(milestones_mutex_);
    unstored_.emplace(commit->mark.sequence,
                      log::Milestone{{cursor.tree_, leaf}, commit->mark.time});
  }
  cursor.tree_.frontier.Add(leaf);
  cursor.reader_.Shrink();
  return leaf;
}

absl::Status CommitTree::Move(Cursor& cursor, uint64_t sequence, std::deque<uint64_t>* recent) {
  // For a short way, looking for a milestone would take longer than hashing.
  constexpr uint64_t kNearCommitsMax = 16;
  bool must_place = !cursor.mark_ || sequence - cursor.mark_->sequence > kNearCommitsMax;
  while (must_place || cursor.mark_->sequence < sequence) {
    if (std::exchange(must_place, false)) {
      const std::optional<log::Mark> from = cursor.mark_;
      ASOF_RETURN_IF_ERROR(Place(cursor, sequence));
      if (recent != nullptr && cursor.mark_ != from) recent->clear();
      if (recent != nullptr && recent->empty())
        recent->push_back(cursor.tree_.frontier.Fingerprint());
      continue;
    }
    const absl::Status status = HashNext(cursor).status();
    must_place = log::IsOvertaken(status);
    if (must_place) continue;
    ASOF_RETURN_IF_ERROR(status);
    if (recent == nullptr) continue;
    recent->push_back(cursor.tree_.frontier.Fingerprint());
    if (recent->size() > kRecentFingerprintsMax) recent->pop_front();
  }
  return absl::OkStatus();
}

absl::StatusOr<log::HistoryTree> CommitTree::TreeAt(uint64_t sequence) {
  Cursor cursor(journal_);
  ASOF_RETURN_IF_ERROR(Move(cursor, sequence));
  if (cursor.tree_.sequence() == sequence) return std::move(cursor.tree_);
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Tiled tiled, journal_.ReadTile(sequence));
  if (sequence < tiled.tile.before.sequence()) return Forgotten(tiled.tile.before.sequence());
  return tiled.tile.TreeAt(sequence);
}

absl::StatusOr<log::TreeStep> CommitTree::StepAt(uint64_t sequence) {
  // A large commit has a milestone of its own, which saves hashing it again.
  ASOF_ASSIGN_OR_RETURN(std::optional<log::Milestone> milestone, MilestoneUpTo(sequence));
  if (milestone && milestone->sequence() == sequence) return *std::move(milestone);
  Cursor cursor(journal_);
  ASOF_RETURN_IF_ERROR(Move(cursor, sequence - 1));
  if (cursor.tree_.sequence() == sequence - 1) {
    log::HistoryTree before = cursor.tree_;
    const absl::StatusOr<log::Sha256> leaf = HashNext(cursor);
    if (leaf.ok()) return log::TreeStep{std::move(before), *leaf};
    if (!log::IsOvertaken(leaf.status())) return leaf.status();
  }
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Tiled tiled, journal_.ReadTile(sequence - 1));
  const uint64_t first = tiled.tile.before.sequence();
  if (sequence <= first) return Forgotten(first);
  return log::TreeStep{tiled.tile.TreeAt(sequence - 1), tiled.tile.leaves[sequence - first - 1]};
}

absl::StatusOr<Checkpoint> CommitTree::CheckpointAt(uint64_t sequence) {
  ASOF_ASSIGN_OR_RETURN(const log::HistoryTree tree, TreeAt(sequence));
  return CheckpointOf(journal_, tree);
}

absl::StatusOr<log::Sha256> CommitTree::SubtreeRoot(uint64_t skipped, uint64_t begin,
                                                    uint64_t end) {
  ASOF_ASSIGN_OR_RETURN(const log::TreeStep last, StepAt(skipped + end));
  return last.before.frontier.RootWith(last.leaf, begin);
}

absl::StatusOr<uint64_t> CommitTree::FingerprintAt(uint64_t sequence, Cursor& own) {
  {
    const MutexLock lock(tip_mutex_);
    if (!tip_.mark_ || tip_.mark_->sequence < sequence)
      ASOF_RETURN_IF_ERROR(Move(tip_, sequence, &recent_));
    if (const uint64_t behind = tip_.mark_->sequence - sequence; behind < recent_.size())
      return recent_[recent_.size() - 1 - behind];
  }
  ASOF_RETURN_IF_ERROR(Move(own, sequence));
  if (own.tree_.sequence() == sequence) return own.tree_.frontier.Fingerprint();
  ASOF_ASSIGN_OR_RETURN(const log::HistoryTree pruned, TreeAt(sequence));
  return pruned.frontier.Fingerprint();
}

absl::StatusOr<std::vector<log::Milestone>> CommitTree::UnstoredMilestones() {
  ASOF_RETURN_IF_ERROR(MilestoneUpTo(UINT64_MAX).status());  // This drops those that are stored.
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, journal_.ReadHorizon());
  const MutexLock lock(milestones_mutex_);
  unstored_.erase(unstored_.begin(), unstored_.upper_bound(horizon.last.mark.sequence));
  std::vector<log::Milestone> milestones;
  for (const auto& [sequence, milestone] : unstored_) {
    if (milestones.size() == kMilestonesPerGroupMax) break;
    milestones.push_back(milestone);
  }
  return milestones;
}

}  // namespace asof::core
