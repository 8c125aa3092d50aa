// Recomputing the Merkle tree from the journal, and checking a checkpoint against it.
#ifndef ASOF_CORE_OPERATE_VERIFY_TREE_H_
#define ASOF_CORE_OPERATE_VERIFY_TREE_H_

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/proofs.h"
#include "core/proof/leaf.h"
#include "log/journal/journal.h"

namespace asof::core {

// What the tree comes to, and the parts of it that had to be taken from stored hashes.
struct Recomputed {
  Checkpoint checkpoint;
  uint64_t pruned_commits = 0;
  std::optional<Time> pruned_before;
  // How many of those have no leaf any more. An earlier checkpoint cannot be checked.
  uint64_t forgotten_commits = 0;
  uint64_t erased_updates = 0;  // Those of which only the hashes are left.
  // How many of those no record of an erase accounts for. Either they were removed by stealth, or
  // the store is a copy that ends before the erase.
  uint64_t unrecorded_erasures = 0;
  std::vector<Rewrite> rewrites;  // Oldest first.
};

// It trusts no milestone, and checks each. Nothing may prune meanwhile.
class TreeCheck {
 public:
  TreeCheck(const log::Journal& journal, std::optional<Checkpoint> expected)
      : journal_(journal), expected_(std::move(expected)), hasher_(journal) {}

  // Call Start, then Add for each commit that the journal has, and then Finish.
  absl::Status Start();
  absl::Status Add(const log::Commit& commit);
  Recomputed Finish();

  // After Finish: DATA_LOSS if the history does not continue the expected checkpoint, or else if it
  // shows a sign of having been altered. FAILED_PRECONDITION if that can no longer be told.
  absl::Status Verdict() const;

 private:
  absl::Status CheckHasNoFalseBase(const log::Horizon& horizon);
  absl::Status AddTile(const log::Tile& tile);
  absl::Status ListMilestones();
  absl::Status AddErased(const log::Commit& commit);
  void AddLeaf(const log::Sha256& leaf);
  void NoteRoot();

  const log::Journal& journal_;
  const std::optional<Checkpoint> expected_;
  CommitHasher hasher_;
  log::HistoryTree tree_;
  std::vector<uint64_t> milestones_;  // The sequence numbers of those to come, last first.
  std::optional<log::Sha256> root_at_expected_;
  // The chains of erased hashes that no record has ended yet: where each has got to, and its
  // length.
  std::map<log::Sha256, uint64_t> open_chains_;
  absl::Status altered_;
  Recomputed result_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_OPERATE_VERIFY_TREE_H_
