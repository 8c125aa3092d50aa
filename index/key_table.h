// The keys that the tail has seen lately, numbered in the order of their arrival.
#ifndef ASOF_INDEX_KEY_TABLE_H_
#define ASOF_INDEX_KEY_TABLE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <string_view>

#include "absl/container/flat_hash_set.h"
#include "absl/container/inlined_vector.h"
#include "index/arena.h"
#include "index/brief_mutex.h"
#include "log/encoded_key.h"

namespace asof::index {

// How many keys are worth prefetching at once.
inline constexpr size_t kKeysPerPrefetch = 32;

// Each run hands its table on to the next run. So the lookup that places an update in its run also
// tells whether the resource exists, however long ago its last update was materialized.
// Thread-safe, with one thread adding.
class KeyTable {
 public:
  // The key's bytes follow the entry in memory. An entry never moves while the table lives.
  struct Entry {
    uint32_t number = 0;
    uint16_t size = 0;
    bool surely_exists = false;  // Only the adding thread uses this.

    log::KeyView key() const { return {{reinterpret_cast<const char*>(this + 1), size}}; }
  };

  std::optional<uint32_t> NumberOf(log::KeyView key) const;

  // The memory that the table takes.
  size_t bytes() const { return bytes_.load(std::memory_order_relaxed); }

  // Only the adding thread may use the methods below.

  // Returns null if the table lacks the key. Asking again for the same key costs almost nothing.
  Entry* Find(log::KeyView key) {
    if (last_ != nullptr && last_->key() == key) return last_;
    const auto found = entries_while_adding().find(key);
    return last_ = found == entries_while_adding().end() ? nullptr : *found;
  }
  // Adds a key, which the table must lack.
  Entry& Add(log::KeyView key);

  // Starts to fetch the likely entries of `keys` into the processor's cache, and returns them.
  // Looking up many keys at once lets their cache misses overlap.
  using Entries = absl::InlinedVector<const Entry*, kKeysPerPrefetch>;
  Entries Prefetch(std::span<const log::KeyView> keys) const;

 private:
  // A lookup that matches by the few bits of the hash that the set keeps, and so reads no entry.
  struct Likely {
    size_t hash;
  };
  struct Hash {
    using is_transparent = void;
    size_t operator()(log::KeyView key) const { return key.Hash(); }
    size_t operator()(const Entry* entry) const { return (*this)(entry->key()); }
    size_t operator()(Likely likely) const { return likely.hash; }
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(const Entry* a, const Entry* b) const { return a == b; }
    bool operator()(const Entry* entry, log::KeyView key) const { return entry->key() == key; }
    bool operator()(const Entry* /*entry*/, Likely /*likely*/) const { return true; }
  };

  using EntrySet = absl::flat_hash_set<Entry*, Hash, Equal>;

  // Only the adding thread changes `entries_`, so that thread may read it without the lock.
  const EntrySet& entries_while_adding() const { return ABSL_TS_UNCHECKED_READ(entries_); }

  mutable BriefMutex mutex_;
  Arena arena_;
  EntrySet entries_ ABSL_GUARDED_BY(mutex_);
  Entry* last_ = nullptr;
  std::atomic<size_t> bytes_ = 0;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_KEY_TABLE_H_
