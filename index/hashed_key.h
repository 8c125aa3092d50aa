// Keys for hash tables that are too large for the processor's cache.
#ifndef ASOF_INDEX_HASHED_KEY_H_
#define ASOF_INDEX_HASHED_KEY_H_

#include <cstddef>
#include <span>
#include <string_view>

#include "absl/container/inlined_vector.h"
#include "absl/hash/hash.h"
#include "log/encoded_key.h"
#include "log/status.h"

namespace asof::index {

// So many keys are worth prefetching at once.
inline constexpr size_t kKeysPerPrefetch = 32;

// With its hash at hand, a table reads a key's bytes only to confirm a match.
struct HashedKey {
  explicit HashedKey(log::KeyView key)
      : bytes(key.bytes), hash(absl::Hash<absl::string_view>()(ToAbsl(key.bytes))) {}
  HashedKey(std::string_view key_bytes, size_t key_hash) : bytes(key_bytes), hash(key_hash) {}

  // It matches by hash alone.
  struct Likely {
    size_t hash;
  };
  struct Hash {
    using is_transparent = void;
    size_t operator()(const auto& key) const { return key.hash; }
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(const HashedKey& a, const HashedKey& b) const {
      return a.hash == b.hash && a.bytes == b.bytes;
    }
    bool operator()(const auto& a, Likely b) const { return a.hash == b.hash; }
  };

  std::string_view bytes;
  size_t hash;
};

// Brings the slots of `keys` into the cache, and visits what they likely are. Looking up many keys
// at once overlaps their misses.
template <typename Table, typename Visit>
void PrefetchIn(const Table& table, std::span<const log::KeyView> keys, const Visit& visit) {
  absl::InlinedVector<HashedKey::Likely, kKeysPerPrefetch> hashes;
  for (const log::KeyView key : keys)
    table.prefetch(hashes.emplace_back(HashedKey::Likely{HashedKey(key).hash}));
  for (const HashedKey::Likely likely : hashes) {
    if (const auto found = table.find(likely); found != table.end()) visit(*found);
  }
}

}  // namespace asof::index

#endif  // ASOF_INDEX_HASHED_KEY_H_
