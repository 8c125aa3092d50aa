// The layout of a layer's file, which its reader and its writer share. See docs/format.md.
//
//   chunks    the chunks of each resource, in key order and then oldest first
//   entries   for each resource, its key and a fence for each chunk: when and where that starts
//   signs     for every 32 entries, where they start and when their resources have all ended
//   buckets   a hash table of the entries
#ifndef ASOF_LOG_UPDATES_LAYER_FORMAT_H_
#define ASOF_LOG_UPDATES_LAYER_FORMAT_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "log/encoded_key.h"
#include "log/util/bytes.h"
#include "log/util/checksum.h"

namespace asof::log {

// Every chunk, entry, sign and bucket starts with a check.
using Check = uint32_t;

// The check of `bytes`, which follow it. It depends on the file and on their `place`, so that sound
// bytes fail it anywhere else. For a chunk, its fence and the next one stand for the place.
inline Check CheckOf(uint64_t file_id, uint64_t place, std::string_view bytes,
                     std::string_view fences = {}) {
  return static_cast<Check>(SeededChecksum(file_id + place, fences, bytes));
}

// An entry stores its count of chunks with these flags below it.
inline constexpr uint64_t kEntryContinues = 1;
inline constexpr uint64_t kEntryHasEnded = 2;
inline constexpr int kEntryFlagBits = 2;

// A fence is a time of 8 bytes and then an offset, and a sign is a check and then the same.
inline constexpr size_t kOffsetBytes = 6;
inline constexpr size_t kFenceBytes = sizeof(uint64_t) + kOffsetBytes;
inline constexpr size_t kSignBytes = sizeof(Check) + kFenceBytes;
inline constexpr size_t kEntriesPerSign = 32;

inline uint64_t OffsetInFence(const char* fence) {
  return LoadNumber<uint64_t>(fence + kFenceBytes - sizeof(uint64_t)) >> (64 - 8 * kOffsetBytes);
}

// One cache line. A key whose own bucket is full is in the next one that is not.
struct Bucket {
  static constexpr size_t kKeysOnAverage = 4;

  Check check = 0;
  uint32_t count = 0;
  // Each has the low bits of a key's hash, above the place of its entry among the entries.
  std::array<uint64_t, 7> slots{};
};

// Names a file, and says where each of its parts starts. The chunks start at 0.
struct LayerShape {
  LayerShape(uint64_t file_id, uint64_t count, uint64_t chunk_bytes, uint64_t entry_bytes)
      : id(file_id),
        entry_count(count),
        entries(chunk_bytes),
        signs(entries + entry_bytes),
        buckets((signs + sign_count() * kSignBytes + sizeof(Bucket) - 1) / sizeof(Bucket) *
                sizeof(Bucket)),
        bytes(buckets + bucket_count() * sizeof(Bucket)) {}

  uint64_t sign_count() const { return (entry_count + kEntriesPerSign - 1) / kEntriesPerSign; }
  uint64_t bucket_count() const { return entry_count / Bucket::kKeysOnAverage + 1; }

  uint64_t id;  // A random number.
  uint64_t entry_count;
  uint64_t entries;
  uint64_t signs;
  uint64_t buckets;
  uint64_t bytes;
};

class KeyHash {
 public:
  explicit KeyHash(KeyView key) : hash_(Checksum(key.bytes, "")) {}

  uint64_t BucketAmong(uint64_t count) const { return (hash_ >> 32) * count >> 32; }
  uint64_t SlotFor(uint64_t place) const { return hash_ << kPlaceBits | place; }
  bool MayBeIn(uint64_t slot) const { return SlotFor(PlaceIn(slot)) == slot; }
  static uint64_t PlaceIn(uint64_t slot) { return slot % (uint64_t{1} << kPlaceBits); }

 private:
  static constexpr int kPlaceBits = 40;

  uint64_t hash_;
};

// What a scan needs to know of a few consecutive entries, in order to pass over them.
struct Sign {
  Time all_ended;
  uint64_t place = 0;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_LAYER_FORMAT_H_
