#include "log/chunk_places.h"

#include <algorithm>

#include "log/checksum.h"

namespace asof::log {
namespace {

// So many fit a table of 1,023 slots.
constexpr size_t kShardResourcesMax = 890;
constexpr size_t kOlderChunksMax = 200'000;

}  // namespace

std::pair<ChunkPlaces::Hash, ChunkPlaces::Shard&> ChunkPlaces::Locate(KeyView key) {
  const Hash hash = Checksum(key.bytes, "");
  return {hash, shards_[hash % shards_.size()]};
}

void ChunkPlaces::Prefetch(KeyView key) {
  const auto [hash, shard] = Locate(key);
  const std::lock_guard lock(shard.mutex);
  shard.resources.prefetch(hash);
}

std::optional<ChunkPlace> ChunkPlaces::Find(FileVersion version, KeyView key, Time time) {
  const auto [hash, shard] = Locate(key);
  const std::lock_guard lock(shard.mutex);
  if (shard.version != version) return std::nullopt;
  const auto found = shard.resources.find(hash);
  if (found == shard.resources.end()) return std::nullopt;
  if (time < found->second.from) {
    const auto older = shard.older.upper_bound(std::pair(hash, time));
    if (older == shard.older.end() || older->first.first != hash || time < older->second.from)
      return std::nullopt;
    return older->second.place;
  }
  size_t later = 0;
  for (const ChunkPlace& place : found->second.places) later += place.until > time ? 1 : 0;
  if (later == 0) return std::nullopt;
  return found->second.places[later - 1];
}

void ChunkPlaces::Add(FileVersion version, KeyView key, Time from, ChunkPlace place) {
  if (older_count_ >= kOlderChunksMax && swept_commit_.exchange(version.commit) != version.commit) {
    for (Shard& each : shards_) {
      const std::lock_guard lock(each.mutex);
      if (each.version.commit < version.commit) ForgetOlder(each);
    }
  }
  const auto [hash, shard] = Locate(key);
  const std::lock_guard lock(shard.mutex);
  if (version.commit < shard.version.commit) return;
  if (version != shard.version ||
      (shard.resources.size() == kShardResourcesMax && !shard.resources.contains(hash))) {
    shard.resources.clear();
    ForgetOlder(shard);
  }
  shard.version = version;
  auto& [earliest, places] = shard.resources[hash];
  const auto at = std::ranges::find_if(
      places, [&](const ChunkPlace& each) { return each.until <= place.until; });
  if (at == places.end()) return AddOlder(shard, hash, {from, place});
  if (at->until == place.until) return;
  const Time dropped_until = places.back().until;
  std::shift_right(at, places.end(), 1);
  *at = place;
  earliest = std::max(std::min(earliest, from), dropped_until);
}

void ChunkPlaces::AddOlder(Shard& shard, Hash hash, Older chunk) {
  if (older_count_ >= kOlderChunksMax) return;
  if (shard.older.try_emplace({hash, chunk.place.until}, chunk).second) ++older_count_;
}

void ChunkPlaces::ForgetOlder(Shard& shard) {
  older_count_ -= shard.older.size();
  shard.older.clear();
}

}  // namespace asof::log
