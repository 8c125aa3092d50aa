// What the journal keeps of the Merkle tree of its commits. See docs/format.md.
#ifndef ASOF_LOG_JOURNAL_TREE_ROWS_H_
#define ASOF_LOG_JOURNAL_TREE_ROWS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "log/merkle/frontier.h"
#include "log/types.h"

namespace asof::log {

// The tree as it stands after some commit.
struct HistoryTree {
  // The commits before its first leaf: those that were pruned before stores had a tree.
  uint64_t skipped = 0;
  Frontier frontier = {};

  // The sequence number of that commit.
  uint64_t sequence() const { return skipped + frontier.size(); }

  bool operator==(const HistoryTree&) const = default;
};

// The tree just before a commit, and that commit's leaf.
struct TreeStep {
  HistoryTree before;
  Sha256 leaf = {};

  uint64_t sequence() const { return before.sequence() + 1; }
  HistoryTree After() const;

  bool operator==(const TreeStep&) const = default;
};

// A step from which hashing can go on, so that nothing need hash the whole journal again.
struct Milestone : TreeStep {
  Time time;  // The commit's.

  Mark mark() const { return {time, sequence()}; }

  std::string Encode() const;
  static std::optional<Milestone> Decode(std::string_view bytes);

  bool operator==(const Milestone&) const = default;
};

// The leaves of some commits that have been pruned, by which an earlier checkpoint can still be
// checked. Tile n has those of the commits after n × kCommits.
struct Tile {
  // A full tile then just fits eight pages.
  static constexpr uint64_t kCommits = 1000;

  // This is later than the tile's start if a prune has forgotten the earlier leaves.
  HistoryTree before;
  std::vector<Sha256> leaves = {};

  uint64_t number() const { return before.sequence() / kCommits; }
  uint64_t last_sequence() const { return before.sequence() + leaves.size(); }
  bool is_full() const { return last_sequence() == (number() + 1) * kCommits; }

  // `sequence` must be from that of `before` to the last.
  HistoryTree TreeAt(uint64_t sequence) const;
  HistoryTree After() const { return TreeAt(last_sequence()); }

  std::string LeafBytes() const { return JoinHashes(leaves); }
  // Returns nothing if those are not whole hashes, or are too many for the tile.
  static std::optional<Tile> Of(HistoryTree before, std::string_view leaf_bytes);

  std::string Encode() const;
  static std::optional<Tile> Decode(std::string_view bytes);
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_TREE_ROWS_H_
