// Which keys a materialization brings up to date, when it cannot keep pace with all of them. See
// log/updates/backlog.h.
#ifndef ASOF_INDEX_SLICE_H_
#define ASOF_INDEX_SLICE_H_

#include <algorithm>
#include <cstddef>
#include <string>

#include "index/run.h"
#include "log/encoded_key.h"
#include "log/updates/backlog.h"

namespace asof::index {

// More slices would make writes faster under load, and reads slower.
inline constexpr size_t kSlicesPerRound = 32;
// If the keys that are written keep moving, some layers may never be reached by a slice. With this
// many layers, the whole backlog is emptied.
inline constexpr size_t kLayersMax = 2 * kSlicesPerRound;

// Chooses the slice for a run. If most of its resources have one small update, materializing them
// all would rewrite a page for nearly each update. The slice is then a small share of the run's
// keys, starting where the `last` slice ended. For any other run it is all keys.
inline log::KeyRange NextSlice(const SortedRun& run, const log::KeyRange& last,
                               size_t layer_count) {
  const auto& resources = run.resources;
  const auto is_thin = [](const SortedRun::Resource& resource) {
    return resource.updates.size() == 1 && log::LayerWriter::Takes(resource.updates);
  };
  log::KeyRange slice = log::KeyRange::All();
  if (layer_count >= kLayersMax ||
      2 * std::ranges::count_if(resources, is_thin) <= std::ssize(resources))
    return slice;
  if (last.end != slice.end) slice.begin = last.end;
  const auto first =
      std::ranges::lower_bound(resources, log::KeyView{slice.begin}, {}, &SortedRun::Resource::key);
  const auto share = static_cast<ptrdiff_t>(resources.size() / kSlicesPerRound + 1);
  if (resources.end() - first > share) slice.end = first[share].key.bytes;
  return slice;
}

}  // namespace asof::index

#endif  // ASOF_INDEX_SLICE_H_
