// Writing a run into the update log.
#ifndef ASOF_INDEX_MATERIALIZE_RUN_H_
#define ASOF_INDEX_MATERIALIZE_RUN_H_

#include <functional>

#include "absl/status/statusor.h"
#include "index/replay.h"
#include "index/run.h"
#include "log/journal/reserve.h"
#include "log/lmdb/lmdb.h"
#include "log/updates/update_log.h"

namespace asof::index {

// What a materialization asks from time to time, to adapt to the load.
struct Urgency {
  // Whether the tail has filled up meanwhile. If so, the slice ends at the key that has been
  // reached.
  std::function<bool()> is_pressed = [] { return false; };
  // Whether some thread is waiting for the result. Only then is a second thread used, since it
  // takes a core from readers and writers.
  std::function<bool()> is_awaited = [] { return false; };
  // Makes the transactions smaller where the disk is short of room.
  log::Pace pace = {};
};

// Appends the run's updates to their resources' heads, seals the heads that fill up, and moves
// `progress` to `end`. For the keys within `slice` it empties the backlog too. Outside the slice,
// the resources that have changed little go into a new layer of the backlog. After a failure or a
// crash the call can be repeated, with this run or a longer one. Returns the slice that it
// completed, which `urgency` may have cut short.
absl::StatusOr<log::KeyRange> MaterializeRun(const SortedRun& run, log::Mark end,
                                             log::KeyRange slice, const Rules& rules,
                                             log::LmdbFile& file, log::BacklogCache& backlogs,
                                             log::Progress& progress, const Urgency& urgency = {});

}  // namespace asof::index

#endif  // ASOF_INDEX_MATERIALIZE_RUN_H_
