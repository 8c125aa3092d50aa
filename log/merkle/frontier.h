// A Merkle tree that grows by appending, and keeps only its right edge.
#ifndef ASOF_LOG_MERKLE_FRONTIER_H_
#define ASOF_LOG_MERKLE_FRONTIER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "log/merkle/hash.h"

namespace asof::log {

// A tree is made of perfect subtrees, one for each bit that is set in its size. Their roots are its
// peaks, which are all that it needs to give its root and to grow. With 7 leaves, a to g:
//
//   peak 0: (a b) (c d)    peak 1: (e f)    peak 2: g
class Frontier {
 public:
  // Returns nothing unless `peaks` has a hash for each bit that is set in `size`.
  static std::optional<Frontier> FromPeaks(uint64_t size, std::string_view peaks);

  uint64_t size() const { return size_; }
  // Largest first.
  const std::vector<Sha256>& peaks() const { return peaks_; }
  std::string PeakBytes() const { return JoinHashes(peaks_); }

  void Add(const Sha256& leaf);
  void Clear();

  Sha256 Root() const;
  // Returns the root of the subtree of the leaves from `begin` on, with `next` appended to them. A
  // peak must start at `begin`, or else that must be the size.
  Sha256 RootWith(const Sha256& next, uint64_t begin) const;

  // Eight bytes that depend on every leaf, and take no hashing. They tell histories apart that
  // differ by accident or by a careless edit, and are too short to prove anything.
  uint64_t Fingerprint() const;

  bool operator==(const Frontier&) const = default;

 private:
  uint64_t size_ = 0;
  std::vector<Sha256> peaks_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_MERKLE_FRONTIER_H_
