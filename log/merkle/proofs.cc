#include "log/merkle/proofs.h"

#include <algorithm>
#include <bit>

#include "log/util/status.h"

namespace asof::log {
namespace {

// The leaves in [begin, end), which are a sibling of some node on the way up.
struct Sibling {
  uint64_t begin = 0;
  uint64_t end = 0;
  bool is_left = false;
};

// Returns the siblings from the node of the leaves [begin, end) up to the root. The node is
// perfect, and so starts at a multiple of its width.
std::vector<Sibling> SiblingsAbove(uint64_t begin, uint64_t end, uint64_t size) {
  std::vector<Sibling> siblings;
  for (uint64_t width = end - begin; width != 0 && width < size; width *= 2) {
    if ((begin & width) != 0) {
      siblings.push_back({begin - width, begin, true});
      begin -= width;
    } else if (size - begin > width) {
      siblings.push_back({begin + width, begin + width + std::min(width, size - begin - width)});
    }
  }
  return siblings;
}

// A consistency proof goes up from the last peak of the old tree, which starts here.
uint64_t StartOfLastPeak(uint64_t size) { return size & (size - 1); }

absl::Status AppendSiblings(const std::vector<Sibling>& siblings, const Frontier& left,
                            SubtreeRoot root_of, MerklePath& path) {
  for (const auto& [begin, end, is_left] : siblings) {
    ASOF_ASSIGN_OR_RETURN(
        const Sha256 hash,
        is_left ? left.peaks()[static_cast<size_t>(std::popcount(begin))] : root_of(begin, end));
    path.emplace_back(hash.begin(), hash.end());
  }
  return absl::OkStatus();
}

// The roots that a path leads to: with all its siblings, and with only those on the left.
struct Climbed {
  Sha256 root;
  Sha256 left_root;
};

std::optional<Climbed> Climb(const Sha256& start, const std::vector<Sibling>& siblings,
                             std::span<const std::string> path) {
  if (path.size() != siblings.size()) return std::nullopt;
  Climbed climbed{start, start};
  for (size_t i = 0; i < path.size(); ++i) {
    const std::optional<Sha256> hash = ToSha256(path[i]);
    if (!hash) return std::nullopt;
    climbed = siblings[i].is_left
                  ? Climbed{NodeHash(*hash, climbed.root), NodeHash(*hash, climbed.left_root)}
                  : Climbed{NodeHash(climbed.root, *hash), climbed.left_root};
  }
  return climbed;
}

}  // namespace

absl::StatusOr<MerklePath> ProveInclusion(const Frontier& before, uint64_t size,
                                          SubtreeRoot root_of) {
  MerklePath path;
  const std::vector<Sibling> siblings = SiblingsAbove(before.size(), before.size() + 1, size);
  ASOF_RETURN_IF_ERROR(AppendSiblings(siblings, before, root_of, path));
  return path;
}

absl::StatusOr<MerklePath> ProveConsistency(const Frontier& old, uint64_t size,
                                            SubtreeRoot root_of) {
  MerklePath path;
  if (old.size() == 0 || old.size() == size) return path;
  // If the old tree has only one peak, that is its root, which the checker has.
  if (old.peaks().size() > 1) path.push_back(ToBytes(old.peaks().back()));
  const std::vector<Sibling> siblings =
      SiblingsAbove(StartOfLastPeak(old.size()), old.size(), size);
  ASOF_RETURN_IF_ERROR(AppendSiblings(siblings, old, root_of, path));
  return path;
}

std::optional<Sha256> RootFromInclusion(const Sha256& leaf, uint64_t index, uint64_t size,
                                        std::span<const std::string> path) {
  if (index >= size) return std::nullopt;
  const std::optional<Climbed> climbed = Climb(leaf, SiblingsAbove(index, index + 1, size), path);
  return climbed ? std::optional(climbed->root) : std::nullopt;
}

bool IsConsistent(uint64_t old_size, const Sha256& old_root, uint64_t size, const Sha256& root,
                  std::span<const std::string> path) {
  if (old_size >= size) return old_size == size && old_root == root && path.empty();
  if (old_size == 0) return old_root == Frontier().Root() && path.empty();
  std::optional<Sha256> peak = old_root;
  if (!std::has_single_bit(old_size)) {
    if (path.empty()) return false;
    peak = ToSha256(path.front());
    path = path.subspan(1);
  }
  const std::optional<Climbed> climbed =
      peak ? Climb(*peak, SiblingsAbove(StartOfLastPeak(old_size), old_size, size), path)
           : std::nullopt;
  return climbed && climbed->root == root && climbed->left_root == old_root;
}

}  // namespace asof::log
