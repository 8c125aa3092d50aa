// What a prune keeps of the Merkle tree: the leaves of the commits that it drops, or only the
// peaks.
#ifndef ASOF_CORE_STORE_TILE_UPDATE_H_
#define ASOF_CORE_STORE_TILE_UPDATE_H_

#include <cstddef>
#include <deque>
#include <optional>

#include "absl/status/statusor.h"
#include "core/proof/leaf.h"
#include "log/journal/journal.h"

namespace asof::core {

// The change to the journal's tiles for one stretch of commits, which starts at the horizon.
class TileUpdate {
 public:
  static absl::StatusOr<TileUpdate> Start(const log::Journal& journal, bool forgets);

  absl::Status Add(const log::Commit& commit);

  // Puts about `bytes_max` of whole tiles in a group that can be stored before the horizon moves.
  // Returns false, and puts none, once those that are left fit the group that moves it.
  bool PutAhead(size_t bytes_max, log::Group& group);
  void PutRest(log::Group& group) const;

  // Makes a group that removes some of the leaves that earlier prunes kept, oldest first. Returns
  // false if there are none.
  static absl::StatusOr<bool> ForgetSome(const log::Journal& journal, log::Group& group);

 private:
  TileUpdate(const log::Journal& journal, log::Tile first, bool forgets);

  CommitHasher hasher_;
  bool forgets_;
  uint64_t first_number_;
  std::deque<log::Tile> tiles_;  // The last is never full.
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_TILE_UPDATE_H_
