// The tree and its proofs, against the recursive definitions of RFC 9162.
#include <gtest/gtest.h>

#include <bit>
#include <span>

#include "absl/strings/escaping.h"
#include "log/merkle/proofs.h"
#include "tests/support/status.h"

namespace asof::test {
namespace {

using Leaves = std::span<const log::Sha256>;

std::string NaiveRoot(Leaves leaves) {
  if (leaves.empty()) return log::Digest("");
  if (leaves.size() == 1) return log::ToBytes(leaves[0]);
  const size_t half = std::bit_floor(leaves.size() - 1);
  return log::Digest(Cat("\1", NaiveRoot(leaves.first(half)), NaiveRoot(leaves.subspan(half))));
}

log::MerklePath NaiveInclusion(size_t index, Leaves leaves) {
  if (leaves.size() == 1) return {};
  const size_t half = std::bit_floor(leaves.size() - 1);
  log::MerklePath path = index < half ? NaiveInclusion(index, leaves.first(half))
                                      : NaiveInclusion(index - half, leaves.subspan(half));
  path.push_back(NaiveRoot(index < half ? leaves.subspan(half) : leaves.first(half)));
  return path;
}

log::MerklePath NaiveConsistency(size_t old, Leaves leaves, bool is_whole = true) {
  if (old == leaves.size())
    return is_whole ? log::MerklePath() : log::MerklePath{NaiveRoot(leaves)};
  const size_t half = std::bit_floor(leaves.size() - 1);
  log::MerklePath path = old <= half ? NaiveConsistency(old, leaves.first(half), is_whole)
                                     : NaiveConsistency(old - half, leaves.subspan(half), false);
  path.push_back(NaiveRoot(old <= half ? leaves.subspan(half) : leaves.first(half)));
  return path;
}

// Each is `path` with one hash changed, cut short or dropped, or with one more.
std::vector<log::MerklePath> SpoiltCopiesOf(const log::MerklePath& path) {
  std::vector<log::MerklePath> copies = {path};
  copies.back().push_back(log::Digest("more"));
  for (size_t i = 0; i < path.size(); ++i) {
    copies.emplace_back(path)[i][0] ^= 1;
    copies.emplace_back(path)[i].pop_back();
    copies.push_back(path);
    copies.back().erase(copies.back().begin() + static_cast<ptrdiff_t>(i));
  }
  return copies;
}

class Merkle : public testing::Test {
 protected:
  static constexpr size_t kLeaves = 35;

  Merkle() : trees_(1) {
    for (size_t i = 0; i < kLeaves; ++i) {
      leaves_.push_back(log::LeafHash({Cat(i)}));
      log::Frontier next = trees_.back();
      next.Add(leaves_.back());
      trees_.push_back(std::move(next));
    }
  }

  auto RootOf() const {
    return [this](uint64_t begin, uint64_t end) {
      return trees_[end - 1].RootWith(leaves_[end - 1], begin);
    };
  }

  std::vector<log::Sha256> leaves_;
  std::vector<log::Frontier> trees_;  // By their sizes.
};

TEST_F(Merkle, RootsAreThoseOfTheDefinition) {
  EXPECT_EQ(log::ToBytes(log::LeafHash({"a", "bc"})), log::Digest(std::string("\0abc", 4)));
  for (const log::Frontier& tree : trees_) {
    EXPECT_EQ(log::ToBytes(tree.Root()), NaiveRoot(Leaves(leaves_).first(tree.size())));
    EXPECT_EQ(log::Frontier::FromPeaks(tree.size(), tree.PeakBytes()), tree);
  }
  EXPECT_EQ(log::Frontier::FromPeaks(4, trees_[3].PeakBytes()), std::nullopt);
}

TEST_F(Merkle, OnlyTheTrueInclusionProofLeadsToTheRoot) {
  for (size_t size = 1; size <= kLeaves; ++size) {
    const log::Sha256 root = trees_[size].Root();
    for (size_t index = 0; index < size; ++index) {
      const log::MerklePath path = Must(log::ProveInclusion(trees_[index], size, RootOf()));
      ASSERT_EQ(path, NaiveInclusion(index, Leaves(leaves_).first(size)))
          << index << " of " << size;
      EXPECT_EQ(log::RootFromInclusion(leaves_[index], index, size, path), root);
      EXPECT_NE(log::RootFromInclusion(leaves_[index], index ^ 1, size, path), root);
      for (const log::MerklePath& spoilt : SpoiltCopiesOf(path))
        EXPECT_NE(log::RootFromInclusion(leaves_[index], index, size, spoilt), root);
    }
  }
  EXPECT_EQ(log::RootFromInclusion(leaves_[0], UINT64_MAX - 1, UINT64_MAX, {}), std::nullopt);
}

TEST_F(Merkle, OnlyTheTrueConsistencyProofHolds) {
  for (size_t size = 1; size <= kLeaves; ++size) {
    const log::Sha256 root = trees_[size].Root();
    for (size_t old = 1; old <= size; ++old) {
      const log::Sha256 old_root = trees_[old].Root();
      const log::MerklePath path = Must(log::ProveConsistency(trees_[old], size, RootOf()));
      ASSERT_EQ(path, NaiveConsistency(old, Leaves(leaves_).first(size))) << old << " to " << size;
      EXPECT_TRUE(log::IsConsistent(old, old_root, size, root, path));
      EXPECT_FALSE(log::IsConsistent(old, trees_[old - 1].Root(), size, root, path));
      EXPECT_FALSE(log::IsConsistent(old, old_root, size, trees_[size - 1].Root(), path));
      for (const log::MerklePath& spoilt : SpoiltCopiesOf(path))
        EXPECT_FALSE(log::IsConsistent(old, old_root, size, root, spoilt));
    }
    EXPECT_TRUE(log::IsConsistent(0, trees_[0].Root(), size, root, {}));
    EXPECT_FALSE(log::IsConsistent(size, root, size - 1, trees_[size - 1].Root(), {}));
  }
}

}  // namespace
}  // namespace asof::test
