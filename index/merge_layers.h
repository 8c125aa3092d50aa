// Merging layers, so that a read has few to look in, and so that pruned history leaves the disk.
#ifndef ASOF_INDEX_MERGE_LAYERS_H_
#define ASOF_INDEX_MERGE_LAYERS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "index/index_files.h"
#include "index/replay.h"
#include "log/journal/reserve.h"

namespace asof::index {

// A merge needs room for a copy of a slice, and on a full disk a prune has only the reserve. So a
// slice is a small share of the index. A merge also holds up the next materialization, so that
// share has a bound. Only one resource's history is never split.
class SliceSize {
 public:
  // A store with a small tail writes small layers, and so gets small slices.
  explicit SliceSize(size_t tail_bytes_max)
      : bytes_min_(std::clamp<uint64_t>(tail_bytes_max / 16, 1, 128 << 10)) {}

  uint64_t In(uint64_t index_bytes) const {
    return std::clamp<uint64_t>(index_bytes / 16, bytes_min_, 64 << 20);
  }

 private:
  uint64_t bytes_min_;
};

// Makes the merges that are due, from the slice that has most layers due, until it has written
// about as much as one slice holds. Returns whether it found any.
absl::StatusOr<bool> MergeSome(IndexFiles& files, const SliceSize& slice_size);

// Returns whether to keep a resource that exists, and has not changed since the floor.
using Keeps = absl::FunctionRef<absl::StatusOr<bool>(log::KeyView)>;

// Rewrites the first few slices of `range` without the history before the floor, and moves `range`
// past them.
absl::Status SweepSome(IndexFiles& files, const SliceSize& slice_size, const MergeFunction& merge,
                       Keeps keeps, log::Pace pace, log::KeyRange& range);

}  // namespace asof::index

#endif  // ASOF_INDEX_MERGE_LAYERS_H_
