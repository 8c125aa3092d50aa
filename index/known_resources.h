// Resources that were found to exist, so that the next Update need not look again.
#ifndef ASOF_INDEX_KNOWN_RESOURCES_H_
#define ASOF_INDEX_KNOWN_RESOURCES_H_

#include <cstddef>

#include "absl/container/flat_hash_set.h"
#include "log/encoded_key.h"
#include "log/status.h"

namespace asof::index {

// It forgets them all when it is full. For one thread at a time.
class KnownResources {
 public:
  bool Has(log::KeyView key) const { return keys_.contains(key); }

  void Add(log::KeyView key) {
    bytes_ += kSlotBytes + key.bytes.size();
    keys_.emplace(key);
    if (bytes_ > kBytesMax) *this = {};
  }

  void Forget(log::KeyView key) { keys_.erase(key); }

 private:
  static constexpr size_t kBytesMax = 12 << 20;
  static constexpr size_t kSlotBytes = 64;  // With the table's slack.

  struct Hash {
    using is_transparent = void;
    size_t operator()(log::KeyView key) const {
      return absl::Hash<absl::string_view>()(ToAbsl(key.bytes));
    }
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(log::KeyView a, log::KeyView b) const { return a == b; }
  };

  absl::flat_hash_set<log::EncodedKey, Hash, Equal> keys_;
  size_t bytes_ = 0;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_KNOWN_RESOURCES_H_
