// Writing a run, or the journal's base, into the update log.
#ifndef ASOF_INDEX_MATERIALIZE_RUN_H_
#define ASOF_INDEX_MATERIALIZE_RUN_H_

#include "absl/status/status.h"
#include "index/index_files.h"
#include "index/merge_layers.h"
#include "index/replay.h"
#include "index/run.h"
#include "index/run_indexer.h"

namespace asof::index {

// Writes the run's updates as new layers and as rows of the secondary indexes, and moves the update
// log to `end`. It leaves out the updates that the log has already.
absl::Status MaterializeRun(const SortedRun& run, log::Mark end, const Rules& rules,
                            const Indexing& indexing, const SliceSize& slice_size,
                            IndexFiles& files);

// Fills an empty update log with the states at the journal's horizon.
absl::Status MaterializeBase(const log::Journal& journal, const SliceSize& slice_size,
                             IndexFiles& files);

}  // namespace asof::index

#endif  // ASOF_INDEX_MATERIALIZE_RUN_H_
