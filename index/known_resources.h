// Resources that were found to exist, so that the next Update need not look again.
#ifndef ASOF_INDEX_KNOWN_RESOURCES_H_
#define ASOF_INDEX_KNOWN_RESOURCES_H_

#include <cstddef>
#include <span>

#include "absl/container/flat_hash_set.h"
#include "absl/container/inlined_vector.h"
#include "index/run.h"
#include "log/encoded_key.h"
#include "log/status.h"

namespace asof::index {

// It forgets them all when it is full. For one thread at a time.
class KnownResources {
 public:
  bool Has(log::KeyView key) const { return keys_.contains(key); }

  void Prefetch(std::span<const log::KeyView> keys) const {
    if (keys_.empty()) return;
    absl::InlinedVector<Likely, kKeysPerPrefetch> hashes;
    for (const log::KeyView key : keys) keys_.prefetch(hashes.emplace_back(Likely{Hash()(key)}));
    for (const Likely likely : hashes) {
      const auto found = keys_.find(likely);
      if (found == keys_.end()) continue;
      const auto* const slot = reinterpret_cast<const char*>(&*found);
      __builtin_prefetch(slot);
      __builtin_prefetch(slot + sizeof(*found) - 1);
    }
  }

  void Add(log::KeyView key) {
    bytes_ += kSlotBytes + key.bytes.size();
    keys_.emplace(key);
    if (bytes_ > kBytesMax) *this = {};
  }

  void Forget(log::KeyView key) { keys_.erase(key); }

 private:
  static constexpr size_t kBytesMax = 12 << 20;
  static constexpr size_t kSlotBytes = 64;  // With the table's slack.

  // It matches by a few bits of the hash, which the table keeps apart from the keys.
  struct Likely {
    size_t hash;
  };
  struct Hash {
    using is_transparent = void;
    size_t operator()(Likely likely) const { return likely.hash; }
    size_t operator()(log::KeyView key) const {
      return absl::Hash<absl::string_view>()(ToAbsl(key.bytes));
    }
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(log::KeyView a, log::KeyView b) const { return a == b; }
    bool operator()(const log::EncodedKey& /*key*/, Likely /*likely*/) const { return true; }
  };

  absl::flat_hash_set<log::EncodedKey, Hash, Equal> keys_;
  size_t bytes_ = 0;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_KNOWN_RESOURCES_H_
