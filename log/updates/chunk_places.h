// A cache of where recently read chunks lie in the index's file.
#ifndef ASOF_LOG_UPDATES_CHUNK_PLACES_H_
#define ASOF_LOG_UPDATES_CHUNK_PLACES_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_map.h"
#include "log/encoded_key.h"
#include "log/types.h"
#include "log/util/mutex.h"

namespace asof::log {

// The place of a leaf's node in the file.
struct ChunkPlace {
  static constexpr size_t kBytesMax = 2048;

  uint64_t offset = 0;  // Always even.
  size_t bytes = 0;     // The cache rounds this up, and keeps at most kBytesMax.
};

// The times at which a read is answered from one chunk.
struct ChunkSpan {
  Time from;
  Time until;  // When the next chunk starts, or Time::max() for a head.
};

// Lets a read go straight to its row, without walking the tree's pages, which are seldom in the
// processor's cache. The cache holds no data and only approximate times, so a place is just a hint:
// the reader must check the row's key, times and checksum. Thread-safe. It takes about 80 MiB at
// most.
class ChunkPlaces {
 public:
  // Returns the likely place of the resource's chunk for `time`. A place is valid for only one
  // `version` of the file, since a later version may reuse its page.
  std::optional<ChunkPlace> Find(FileVersion version, KeyView key, Time time);
  // Remembers a place. Times are kept as distances from `materialized`, which is about how far that
  // version of the file reaches, so recent times are the most precise.
  void Add(FileVersion version, Time materialized, KeyView key, ChunkSpan span, ChunkPlace place);
  // Forgets every place, and frees the memory.
  void Forget();

 private:
  // An approximate length of time and a place, packed into one number. Zero means none.
  using Packed = uint64_t;
  using Hash = uint64_t;  // The hash of a resource's key.

  // The newest of a resource's chunks that have been read, each with how long ago it ended. The
  // newest comes first, and unused entries are zero. Together with the hash they fill one cache
  // line.
  using Newest = std::array<Packed, 7>;
  // The further chunks of a resource with a long history, keyed by the time at which each ends. The
  // packed time is how long the chunk lasts.
  using Older = absl::btree_map<uint64_t, Packed>;

  struct Shard {
    Mutex mutex;
    FileVersion version ABSL_GUARDED_BY(mutex);
    Time materialized ABSL_GUARDED_BY(mutex);
    absl::flat_hash_map<Hash, Newest> newest ABSL_GUARDED_BY(mutex);
    absl::flat_hash_map<Hash, Older> older ABSL_GUARDED_BY(mutex);
    size_t older_count ABSL_GUARDED_BY(mutex) = 0;
    // How many additions were refused because the shard was full.
    size_t turned_away ABSL_GUARDED_BY(mutex) = 0;
  };

  std::pair<Hash, Shard&> Locate(KeyView key);
  void AddOlder(Shard& shard, Hash hash, ChunkSpan span, ChunkPlace place)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard.mutex);
  void Clear(Shard& shard) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard.mutex);

  std::array<Shard, 256> shards_;
  // The bound is on all shards together, since one resource may need nearly all of it.
  std::atomic<size_t> older_count_ = 0;
  // The places of versions before this LMDB commit have been cleared from all shards.
  std::atomic<uint64_t> swept_commit_ = 0;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_CHUNK_PLACES_H_
