// Dropping from the update log what the journal has pruned.
#ifndef ASOF_INDEX_SWEEP_H_
#define ASOF_INDEX_SWEEP_H_

#include "absl/functional/function_ref.h"
#include "index/replay.h"
#include "log/journal/reserve.h"
#include "log/lmdb/lmdb.h"

namespace asof::index {

// Returns whether to keep a resource that has not changed since the floor.
using Keeps = absl::FunctionRef<absl::StatusOr<bool>(log::KeyView)>;

// Drops the history up to `floor` for as many keys of `range` as fit in one transaction, and moves
// `range` past them. Every update up to `floor` must be in chunks. Returns how many resources it
// went through, which is zero at the end.
absl::StatusOr<size_t> Sweep(log::LmdbFile& file, const MergeFunction& merge, log::Time floor,
                             Keeps keeps, log::KeyRange& range, log::Pace pace = {});

}  // namespace asof::index

#endif  // ASOF_INDEX_SWEEP_H_
