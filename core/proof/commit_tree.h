// The Merkle tree of a journal's commits, at any size.
#ifndef ASOF_CORE_PROOF_COMMIT_TREE_H_
#define ASOF_CORE_PROOF_COMMIT_TREE_H_

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/proofs.h"
#include "core/proof/leaf.h"
#include "log/journal/journal.h"
#include "log/merkle/proofs.h"
#include "log/util/mutex.h"

namespace asof::core {

// No hash is stored for a commit that is there. To get the tree at some commit, this hashes on from
// the last milestone before it, of which there is one after each stretch of this much. For a commit
// that has been pruned, it reads a tile.
inline constexpr uint64_t kCommitsPerMilestone = 1024;
inline constexpr size_t kBytesPerMilestone = 256 << 10;

// Thread-safe. Commits are named by their sequence numbers, and the journal must have reached them.
// One whose leaf a prune has forgotten is OUT_OF_RANGE.
class CommitTree {
 public:
  // Hashes commits one after another. For one thread at a time.
  class Cursor {
   public:
    explicit Cursor(const log::Journal& journal) : reader_(journal), hasher_(journal) {}

    size_t held_bytes() const { return reader_.held_bytes(); }

   private:
    friend class CommitTree;

    log::JournalReader reader_;
    CommitHasher hasher_;
    std::optional<log::Mark> mark_;  // The last commit in `tree_`, once it has been placed.
    log::HistoryTree tree_;
    // Since the last milestone.
    uint64_t commits_ = 0;
    size_t bytes_ = 0;
  };

  explicit CommitTree(const log::Journal& journal) : journal_(journal), tip_(journal) {}

  // Returns the tree just after a commit.
  absl::StatusOr<log::HistoryTree> TreeAt(uint64_t sequence);
  absl::StatusOr<log::TreeStep> StepAt(uint64_t sequence);
  absl::StatusOr<Checkpoint> CheckpointAt(uint64_t sequence);

  // Returns the root of the leaves in [begin, end), which must be a subtree. Leaves count from 0,
  // and so begin after the `skipped` commits.
  absl::StatusOr<log::Sha256> SubtreeRoot(uint64_t skipped, uint64_t begin, uint64_t end);

  // Returns the fingerprint of the tree just after a commit, for a caller who goes through many in
  // order. Those of the newest commits are worked out once for all callers. For an older one it
  // moves the caller's own cursor.
  absl::StatusOr<uint64_t> FingerprintAt(uint64_t sequence, Cursor& own);

  // Moves a cursor up to a commit, for the milestones that this makes.
  absl::Status HashUpTo(uint64_t sequence, Cursor& own) { return Move(own, sequence); }
  // Returns the first few milestones that have been made here, and that the journal lacks.
  absl::StatusOr<std::vector<log::Milestone>> UnstoredMilestones();

 private:
  absl::StatusOr<std::optional<log::Milestone>> MilestoneUpTo(uint64_t sequence);
  // Puts a cursor at the nearest known tree at or before `sequence`, unless it is nearer already.
  // If that commit has been pruned, it goes to the horizon.
  absl::Status Place(Cursor& cursor, uint64_t sequence);
  absl::StatusOr<log::Sha256> HashNext(Cursor& cursor);
  // Moves a cursor to `sequence`, or to the horizon if that is later. Given `recent`, it keeps the
  // fingerprints of the last commits up to the cursor there.
  absl::Status Move(Cursor& cursor, uint64_t sequence, std::deque<uint64_t>* recent = nullptr);

  const log::Journal& journal_;

  Mutex tip_mutex_;
  Cursor tip_ ABSL_GUARDED_BY(tip_mutex_);
  std::deque<uint64_t> recent_ ABSL_GUARDED_BY(tip_mutex_);

  Mutex milestones_mutex_;
  // By their sequence numbers.
  std::map<uint64_t, log::Milestone> unstored_ ABSL_GUARDED_BY(milestones_mutex_);
};

// Returns the name that a store's checkpoints have.
std::string OriginOf(const log::Journal& journal, uint64_t skipped);
// Returns how many commits come before the first leaf of a checkpoint with this origin.
uint64_t SkippedBy(std::string_view origin);

inline Checkpoint CheckpointOf(const log::Journal& journal, const log::HistoryTree& tree) {
  return {OriginOf(journal, tree.skipped), tree.frontier.size(),
          log::ToBytes(tree.frontier.Root())};
}

// The error for a commit whose leaf a prune has forgotten. `first` is the first that is known.
absl::Status Forgotten(uint64_t first);

}  // namespace asof::core

#endif  // ASOF_CORE_PROOF_COMMIT_TREE_H_
