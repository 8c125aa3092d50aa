#include "log/chunk_places.h"

#include <algorithm>

#include "log/checksum.h"

namespace asof::log {
namespace {

// So many fit a table of 1,023 slots.
constexpr size_t kShardResourcesMax = 890;

}  // namespace

std::optional<ChunkPlaces::Place> ChunkPlaces::Find(FileVersion version, KeyView key, Time time) {
  const uint64_t hash = Checksum(key.bytes, "");
  Shard& shard = shards_[hash % shards_.size()];
  const std::lock_guard lock(shard.mutex);
  if (shard.version != version) return std::nullopt;
  const auto found = shard.resources.find(hash);
  if (found == shard.resources.end() || time < found->second.from) return std::nullopt;
  size_t later = 0;
  for (const Place& place : found->second.places) later += place.until > time ? 1 : 0;
  if (later == 0) return std::nullopt;
  return found->second.places[later - 1];
}

void ChunkPlaces::Add(FileVersion version, KeyView key, Time from, Place place) {
  const uint64_t hash = Checksum(key.bytes, "");
  Shard& shard = shards_[hash % shards_.size()];
  const std::lock_guard lock(shard.mutex);
  if (version.commit < shard.version.commit) return;
  if (version != shard.version ||
      (shard.resources.size() == kShardResourcesMax && !shard.resources.contains(hash)))
    shard.resources.clear();
  shard.version = version;

  auto& [earliest, places] = shard.resources[hash];
  const auto at =
      std::ranges::find_if(places, [&](const Place& each) { return each.until <= place.until; });
  if (at == places.end() || at->until == place.until) return;
  const Time dropped_until = places.back().until;
  std::shift_right(at, places.end(), 1);
  *at = place;
  earliest = std::max(std::min(earliest, from), dropped_until);
}

}  // namespace asof::log
