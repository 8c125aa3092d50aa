// Where the chunks that were read lately lie in the update log's file.
#ifndef ASOF_LOG_CHUNK_PLACES_H_
#define ASOF_LOG_CHUNK_PLACES_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <utility>

#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_map.h"
#include "log/encoded_key.h"
#include "log/types.h"

namespace asof::log {

struct ChunkPlace {
  static constexpr uint64_t kOffsetMax = (uint64_t{1} << 48) - 1;
  static constexpr size_t kSizeMax = UINT16_MAX;

  Time until;  // When the next chunk starts, or Time::max() for a head.
  uint64_t offset : 48 = 0;
  uint64_t size : 16 = 0;
};

// It lets a read go straight to its row, past the tree's pages, which are seldom in the processor's
// cache. It holds no data, and what it says is only a hint: the row's checksum has the last word.
// Thread-safe. It takes about 45 MiB at most.
class ChunkPlaces {
 public:
  // A place holds for one `version` of the file, since a later one may use its page again.
  std::optional<ChunkPlace> Find(FileVersion version, KeyView key, Time time);
  // Starts to fetch what Find will need.
  void Prefetch(KeyView key);
  // `from` is the time of the chunk's snapshot.
  void Add(FileVersion version, KeyView key, Time from, ChunkPlace place);

 private:
  // A resource's newest chunks, of those that were read: newest first, and then unused places.
  struct Known {
    Time from = Time::max();  // None starts earlier.
    std::array<ChunkPlace, 7> places;
  };

  using Hash = uint64_t;  // Of a key.
  struct Older {
    Time from;
    ChunkPlace place;
  };
  struct Shard {
    std::mutex mutex;
    FileVersion version;
    absl::flat_hash_map<Hash, Known> resources;
    // The chunks that a long history has besides, by their ends.
    absl::btree_map<std::pair<Hash, Time>, Older> older;
  };

  std::pair<Hash, Shard&> Locate(KeyView key);
  void AddOlder(Shard& shard, Hash hash, Older chunk);
  void ForgetOlder(Shard& shard);

  std::array<Shard, 256> shards_;
  std::atomic<size_t> older_count_ = 0;     // One resource may need nearly all.
  std::atomic<uint64_t> swept_commit_ = 0;  // Those of earlier versions have been forgotten.
};

}  // namespace asof::log

#endif  // ASOF_LOG_CHUNK_PLACES_H_
