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

// What a fold asks now and then.
struct Urgency {
  // If so, it ends its slice where it has got to.
  std::function<bool()> is_pressed = [] { return false; };
  // If so, it takes a second thread. Otherwise that would take a core from readers and writers.
  std::function<bool()> is_awaited = [] { return false; };
  // Where the disk is short of room, transactions are smaller.
  log::Pace pace = {};
};

// Appends the run's updates to their resources' heads, seals the heads that fill up, and moves
// `progress` to `end`. Within `slice` it empties the backlog too. Outside it, resources that have
// changed little become a new layer of the backlog. After a failure or a crash it can be repeated,
// with this run or a longer one. It returns the slice that it did.
absl::StatusOr<log::KeyRange> MaterializeRun(const SortedRun& run, log::Mark end,
                                             log::KeyRange slice, const Rules& rules,
                                             log::LmdbFile& file, log::BacklogCache& backlogs,
                                             log::Progress& progress, const Urgency& urgency = {});

}  // namespace asof::index

#endif  // ASOF_INDEX_MATERIALIZE_RUN_H_
