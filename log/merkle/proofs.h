// Making and checking the two proofs of RFC 9162, section 2.1.
#ifndef ASOF_LOG_MERKLE_PROOFS_H_
#define ASOF_LOG_MERKLE_PROOFS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "log/merkle/frontier.h"

namespace asof::log {

// Hashes of 32 bytes, from the leaves up.
using MerklePath = std::vector<std::string>;

// Returns the root of the subtree of the leaves in [begin, end).
using SubtreeRoot = absl::FunctionRef<absl::StatusOr<Sha256>(uint64_t begin, uint64_t end)>;

// Both take what lies to the left from a frontier, and ask `root_of` only for later leaves.

// Proves the leaf that follows `before`, in the tree of `size` leaves, which must have it.
absl::StatusOr<MerklePath> ProveInclusion(const Frontier& before, uint64_t size,
                                          SubtreeRoot root_of);
// Proves that the tree of `size` leaves, which must be no smaller than `old`, starts with it.
absl::StatusOr<MerklePath> ProveConsistency(const Frontier& old, uint64_t size,
                                            SubtreeRoot root_of);

// Returns the root to which a path leads from a leaf's hash, or nothing if it cannot be a path for
// that place in a tree of that size.
std::optional<Sha256> RootFromInclusion(const Sha256& leaf, uint64_t index, uint64_t size,
                                        std::span<const std::string> path);

bool IsConsistent(uint64_t old_size, const Sha256& old_root, uint64_t size, const Sha256& root,
                  std::span<const std::string> path);

}  // namespace asof::log

#endif  // ASOF_LOG_MERKLE_PROOFS_H_
