#include "core/store/tile_update.h"

#include <utility>

#include "log/util/status.h"

namespace asof::core {

TileUpdate::TileUpdate(const log::Journal& journal, log::Tile first, bool forgets)
    : hasher_(journal), forgets_(forgets), first_number_(first.number()) {
  tiles_.push_back(forgets ? log::Tile{first.After()} : std::move(first));
}

absl::StatusOr<TileUpdate> TileUpdate::Start(const log::Journal& journal, bool forgets) {
  ASOF_ASSIGN_OR_RETURN(log::Journal::Tiled tiled, journal.ReadTile());
  return TileUpdate(journal, std::move(tiled.tile), forgets);
}

absl::Status TileUpdate::Add(const log::Commit& commit) {
  ASOF_ASSIGN_OR_RETURN(const log::Sha256 leaf, hasher_.LeafOf(commit));
  log::Tile& last = tiles_.back();
  if (forgets_) {
    last.before.frontier.Add(leaf);
    return absl::OkStatus();
  }
  last.leaves.push_back(leaf);
  if (last.is_full()) tiles_.push_back({last.After()});
  return absl::OkStatus();
}

bool TileUpdate::PutAhead(size_t bytes_max, log::Group& group) {
  const size_t tiles_max = bytes_max / (log::Tile::kCommits * log::kDigestBytes) + 1;
  if (tiles_.size() <= tiles_max) return false;
  for (size_t i = 0; i < tiles_max; ++i, tiles_.pop_front()) group.PutTile(tiles_.front());
  return true;
}

void TileUpdate::PutRest(log::Group& group) const {
  // The tiles after the first are there only if a prune that kept its leaves was cut short.
  for (uint64_t number = first_number_; forgets_ && number < tiles_.front().number(); ++number)
    group.RemoveTile(number);
  for (const log::Tile& tile : tiles_) group.PutTile(tile);
}

absl::StatusOr<bool> TileUpdate::ForgetSome(const log::Journal& journal, log::Group& group) {
  constexpr uint64_t kTilesPerStepMax = 256;
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Tiled oldest, journal.ReadTile(0));
  const uint64_t first = oldest.tile.number();
  const uint64_t last = oldest.horizon.last.mark.sequence / log::Tile::kCommits;
  for (uint64_t number = first; number < std::min(last, first + kTilesPerStepMax); ++number)
    group.RemoveTile(number);
  if (first == last && !oldest.tile.leaves.empty()) group.PutTile({oldest.tile.After()});
  return first < last || !oldest.tile.leaves.empty();
}

}  // namespace asof::core
