// Resources that were found to exist, so that the next Update need not look again.
#ifndef ASOF_INDEX_KNOWN_RESOURCES_H_
#define ASOF_INDEX_KNOWN_RESOURCES_H_

#include <cstddef>
#include <span>

#include "absl/container/flat_hash_set.h"
#include "index/hashed_key.h"
#include "log/encoded_key.h"

namespace asof::index {

// It forgets them all when it is full. For one thread at a time.
class KnownResources {
 public:
  bool Has(log::KeyView key) const { return keys_.contains(HashedKey(key)); }

  void Prefetch(std::span<const log::KeyView> keys) const {
    PrefetchIn(keys_, keys, [](const Known& known) {
      __builtin_prefetch(reinterpret_cast<const char*>(&known + 1) - 1);
    });
  }

  void Add(log::KeyView key) {
    bytes_ += kSlotBytes + key.bytes.size();
    keys_.insert({HashedKey(key).hash, log::EncodedKey(key)});
    if (bytes_ > kBytesMax) *this = {};
  }

  void Forget(log::KeyView key) { keys_.erase(HashedKey(key)); }

 private:
  static constexpr size_t kBytesMax = 12 << 20;
  static constexpr size_t kSlotBytes = 64;  // With the table's slack.

  struct Known {
    size_t hash = 0;
    log::EncodedKey key;

    // NOLINTNEXTLINE(google-explicit-constructor): the table compares it as one.
    operator HashedKey() const { return {key.bytes(), hash}; }
  };

  absl::flat_hash_set<Known, HashedKey::Hash, HashedKey::Equal> keys_;
  size_t bytes_ = 0;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_KNOWN_RESOURCES_H_
