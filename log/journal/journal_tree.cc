// Reading and changing the journal's tiles and milestones.
#include <algorithm>
#include <utility>

#include "log/journal/journal.h"
#include "log/journal/journal_rows.h"

namespace asof::log {

void Group::PutTile(const Tile& tile) {
  bytes_ += rows_[NumberedKey(kTileTag, tile.number())].emplace(tile.Encode()).size();
}

void Group::RemoveTile(uint64_t number) { rows_[NumberedKey(kTileTag, number)].reset(); }

void Group::PutMilestone(const Milestone& milestone) {
  bytes_ +=
      rows_[NumberedKey(kMilestoneTag, milestone.sequence())].emplace(milestone.Encode()).size();
}

absl::StatusOr<Journal::Tiled> Journal::ReadTile(uint64_t sequence) const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const Horizon horizon, HorizonIn(transaction));
  const uint64_t pruned = horizon.last.mark.sequence;
  // With no tile, all that has been pruned was pruned before stores had a tree.
  Tiled tiled{horizon, Tile{{pruned}}};
  if (!horizon.is_pruned()) return tiled;
  ASOF_ASSIGN_OR_RETURN(
      const std::optional<Row> row,
      transaction.Seek(NumberedKey(kTileTag, std::min(sequence, pruned) / Tile::kCommits)));
  if (!row || !row->key.starts_with(kTileTag)) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Row> earlier,
                          transaction.Seek(NumberedKey(kTileTag, 0)));
    if (!earlier || !earlier->key.starts_with(kTileTag)) return tiled;
    return file_->Damaged("the hashes of its last pruned commits are missing");
  }
  std::optional<Tile> tile = Tile::Decode(row->value);
  if (!tile || tile->before.sequence() > pruned ||
      (!tile->is_full() && tile->last_sequence() < pruned))
    return file_->Damaged("the hashes of its pruned commits are not whole");
  // A prune stores leaves before it moves the horizon, and may have been cut short between the two.
  tile->leaves.resize(std::min<uint64_t>(tile->leaves.size(), pruned - tile->before.sequence()));
  tiled.tile = *std::move(tile);
  return tiled;
}

absl::Status Journal::ForEachTile(absl::FunctionRef<absl::Status(const Tile&)> visit) const {
  for (uint64_t sequence = 0;;) {
    ASOF_ASSIGN_OR_RETURN(const Tiled tiled, ReadTile(sequence));
    if (tiled.is_blank()) return absl::OkStatus();
    ASOF_RETURN_IF_ERROR(visit(tiled.tile));
    if (!tiled.tile.is_full()) return absl::OkStatus();
    sequence = tiled.tile.last_sequence();
  }
}

absl::StatusOr<std::optional<Milestone>> Journal::MilestoneUpTo(uint64_t sequence) const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row,
                        transaction.Before(NumberedKey(kMilestoneTag, sequence).append(1, '\0')));
  if (!row || !row->key.starts_with(kMilestoneTag)) return std::nullopt;
  std::optional<Milestone> milestone = Milestone::Decode(row->value);
  if (!milestone || NumberedKey(kMilestoneTag, milestone->sequence()) != row->key)
    return file_->Damaged("a milestone cannot be decoded");
  return milestone;
}

absl::Status Journal::DropMilestones(Transaction& transaction, uint64_t until) {
  const std::string last = NumberedKey(kMilestoneTag, until);
  ASOF_ASSIGN_OR_RETURN(std::optional<Row> row, transaction.Seek(NumberedKey(kMilestoneTag, 0)));
  while (row && row->key <= last) {
    ASOF_RETURN_IF_ERROR(transaction.Remove(row->key));
    ASOF_ASSIGN_OR_RETURN(row, transaction.Next());
  }
  return absl::OkStatus();
}

}  // namespace asof::log
