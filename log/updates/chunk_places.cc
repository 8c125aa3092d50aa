#include "log/updates/chunk_places.h"

#include <algorithm>
#include <bit>

#include "log/util/bytes.h"

namespace asof::log {
namespace {

// This many resources fit in a hash table of 4,095 slots.
constexpr size_t kShardResourcesMax = 3580;
// A full shard is cleared once it has refused this many additions, since reads may have moved on to
// other resources.
constexpr size_t kTurnedAwayMax = 8 * kShardResourcesMax;
constexpr size_t kOlderChunksMax = 200'000;

// From its lowest bits up, a packed place holds half of its offset, its size in units, and an
// approximate time.
constexpr int kHalfOffsetBits = 38;
constexpr int kUnitsBits = 4;
constexpr size_t kUnitBytes = ChunkPlace::kBytesMax >> kUnitsBits;
// The mantissa of an approximate time, which has six more bits for an exponent.
constexpr int kDigitBits = 16;

uint64_t Pack(uint64_t rough_time, ChunkPlace place) {
  const uint64_t units = std::min<uint64_t>((place.bytes - 1) / kUnitBytes, (1 << kUnitsBits) - 1);
  return (rough_time << kUnitsBits | units) << kHalfOffsetBits | place.offset / 2;
}

uint64_t RoughTimeIn(uint64_t packed) { return packed >> (kHalfOffsetBits + kUnitsBits); }

ChunkPlace PlaceIn(uint64_t packed) {
  return {packed % (uint64_t{1} << kHalfOffsetBits) * 2,
          ((packed >> kHalfOffsetBits) % (1 << kUnitsBits) + 1) * kUnitBytes};
}

// Returns the time from `from` to `until` as a small floating-point number, which never falls as
// that time grows. It is zero only if `from` is later than `until`.
uint64_t RoughTime(Time from, Time until) {
  if (from > until) return 0;
  const uint64_t nanos = ToNanos(until) - ToNanos(from) + 1;
  const auto dropped = static_cast<uint64_t>(std::bit_width(nanos >> (kDigitBits + 1)));
  return (dropped << kDigitBits) + (nanos >> dropped);
}

// Returns the greatest age, as a RoughTime, that a chunk which ends after `time` can have.
uint64_t AgeAfter(Time time, Time materialized) {
  return time >= materialized ? 0 : RoughTime(time + kTick, materialized);
}

}  // namespace

std::pair<ChunkPlaces::Hash, ChunkPlaces::Shard&> ChunkPlaces::Locate(KeyView key) {
  const Hash hash = key.Hash();
  return {hash, shards_[hash % shards_.size()]};
}

std::optional<ChunkPlace> ChunkPlaces::Find(FileVersion version, KeyView key, Time time) {
  const auto [hash, shard] = Locate(key);
  const MutexLock lock(shard.mutex);
  if (shard.version != version) return std::nullopt;
  shard.newest.prefetch(hash);  // The slot is then fetched together with the table's control bytes.
  const auto found = shard.newest.find(hash);
  if (found == shard.newest.end()) return std::nullopt;
  const Newest& newest = found->second;
  const Packed bound = (AgeAfter(time, shard.materialized) + 1) << (kHalfOffsetBits + kUnitsBits);
  size_t later = 0;
  // An unused entry is zero, so it wraps round and is not counted.
  for (const Packed packed : newest) later += packed - 1 < bound - 1 ? 1 : 0;
  if (later == 0) return std::nullopt;
  const auto older = later == newest.size() ? shard.older.find(hash) : shard.older.end();
  if (older == shard.older.end()) return PlaceIn(newest[later - 1]);
  const auto next = older->second.upper_bound(ToNanos(time));
  if (next == older->second.end()) return PlaceIn(newest.back());
  if (RoughTime(time, FromNanos(next->first)) > RoughTimeIn(next->second)) return std::nullopt;
  return PlaceIn(next->second);
}

void ChunkPlaces::Add(FileVersion version, Time materialized, KeyView key, ChunkSpan span,
                      ChunkPlace place) {
  if (place.offset / 2 >> kHalfOffsetBits != 0) return;
  if (older_count_ >= kOlderChunksMax && swept_commit_.exchange(version.commit) != version.commit) {
    for (Shard& each : shards_) {
      const MutexLock lock(each.mutex);
      if (each.version.commit < version.commit) Clear(each);
    }
  }
  const auto [hash, shard] = Locate(key);
  const MutexLock lock(shard.mutex);
  if (version.commit < shard.version.commit) return;
  if (version != shard.version || shard.turned_away == kTurnedAwayMax) Clear(shard);
  shard.version = version;
  if (shard.newest.empty()) shard.materialized = materialized;
  if (shard.newest.size() == kShardResourcesMax && !shard.newest.contains(hash)) {
    ++shard.turned_away;
    return;
  }
  Newest& newest = shard.newest[hash];
  const Packed packed = Pack(RoughTime(span.until, shard.materialized), place);
  const auto at =
      std::ranges::find_if(newest, [&](Packed each) { return each == 0 || each >= packed; });
  if (at == newest.end()) return AddOlder(shard, hash, span, place);
  if (*at == packed) return;
  std::shift_right(at, newest.end(), 1);
  *at = packed;
}

void ChunkPlaces::AddOlder(Shard& shard, Hash hash, ChunkSpan span, ChunkPlace place) {
  if (older_count_ >= kOlderChunksMax) return;
  const Packed packed = Pack(RoughTime(span.from, span.until), place);
  if (!shard.older[hash].try_emplace(ToNanos(span.until), packed).second) return;
  ++shard.older_count;
  ++older_count_;
}

void ChunkPlaces::Forget() {
  for (Shard& shard : shards_) {
    const MutexLock lock(shard.mutex);
    Clear(shard);
  }
}

void ChunkPlaces::Clear(Shard& shard) {
  shard.newest.clear();
  shard.older.clear();
  older_count_ -= std::exchange(shard.older_count, 0);
  shard.turned_away = 0;
}

}  // namespace asof::log
