// Where the chunks that were read lately lie in the update log's file.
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

// A leaf's node.
struct ChunkPlace {
  static constexpr size_t kBytesMax = 2048;

  uint64_t offset = 0;  // It is even.
  size_t bytes = 0;     // It is remembered rounded up, as far as kBytesMax.
};

// The times that a chunk answers for.
struct ChunkSpan {
  Time from;
  Time until;  // When the next chunk starts, or Time::max() for a head.
};

// It lets a read go straight to its row, past the tree's pages, which are seldom in the processor's
// cache. It holds no data and only rough times, so what it says is a hint: the row's key and
// checksum have the last word. Thread-safe. It takes about 80 MiB at most.
class ChunkPlaces {
 public:
  // A place holds for one `version` of the file, since a later one may use its page again.
  std::optional<ChunkPlace> Find(FileVersion version, KeyView key, Time time);
  // Times are told apart best near `folded`, which is about how far that version reaches.
  void Add(FileVersion version, Time materialized, KeyView key, ChunkSpan span, ChunkPlace place);
  // Frees its memory.
  void Forget();

 private:
  // A rough length of time, and a place. Zero is none.
  using Packed = uint64_t;
  using Hash = uint64_t;  // Of a key.

  // A resource's newest chunks, of those that were read, by how long ago they ended: newest first,
  // and then none. With the hash, they fill a line of the cache.
  using Newest = std::array<Packed, 7>;
  // The chunks that a long history has besides, by their ends, with how long they last.
  using Older = absl::btree_map<uint64_t, Packed>;

  struct Shard {
    Mutex mutex;
    FileVersion version ABSL_GUARDED_BY(mutex);
    Time materialized ABSL_GUARDED_BY(mutex);
    absl::flat_hash_map<Hash, Newest> newest ABSL_GUARDED_BY(mutex);
    absl::flat_hash_map<Hash, Older> older ABSL_GUARDED_BY(mutex);
    size_t older_count ABSL_GUARDED_BY(mutex) = 0;
    size_t turned_away ABSL_GUARDED_BY(mutex) = 0;  // For want of room.
  };

  std::pair<Hash, Shard&> Locate(KeyView key);
  void AddOlder(Shard& shard, Hash hash, ChunkSpan span, ChunkPlace place)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard.mutex);
  void Clear(Shard& shard) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard.mutex);

  std::array<Shard, 256> shards_;
  std::atomic<size_t> older_count_ = 0;     // One resource may need nearly all.
  std::atomic<uint64_t> swept_commit_ = 0;  // Those of earlier versions have been forgotten.
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_CHUNK_PLACES_H_
