// The options and results of Sync, Undo and CommitPlan. See docs/history.md.
#ifndef ASOF_PLANS_H_
#define ASOF_PLANS_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "asof/time.h"

namespace asof {

// One write of a plan. It holds only while its resource is as it was when the plan was made.
struct PlannedWrite {
  std::string model;
  std::string value;  // The whole resource as it is to be or, if it is to be deleted, its key.
  // When the resource last changed. With no time, it must not exist, and the write creates it.
  std::optional<Time> if_time = {};
  bool deletes = false;
};

// How many resources a commit has changed, or would.
struct ChangeCounts {
  uint64_t created = 0;
  uint64_t updated = 0;
  uint64_t deleted = 0;
};

struct Applied : ChangeCounts {
  uint64_t unchanged = 0;  // The resources that were looked at, and needed no write.
  // The commit's time. If nothing was written, it is the time at which the store was read.
  Time time;
  std::vector<PlannedWrite> plan;  // Only a dry run has this, for CommitPlan.
};

// A snapshot of a model is given one resource at a time, so that it need not fit in memory. Errors
// name a resource by its `line` in a file or, if that is zero, by its place, as `values[i]`.
using AddRow = std::function<absl::Status(std::string_view value, size_t line)>;
// Calls `add` with each resource, in any order, and returns the first error.
using Rows = std::function<absl::Status(const AddRow& add)>;

struct SyncOptions {
  // Whether the resources that the snapshot lacks are left alone, rather than deleted.
  bool keep_missing = false;
  // If this is set, the snapshot is of this parent's children alone.
  std::string parent = {};
  // Whether a snapshot with no rows is taken at its word, rather than refused.
  bool allow_empty = false;
  // Whether to only return the plan. A read-only handle can do that too.
  bool dry_run = false;
};

// Give either `commit` or `since`.
struct UndoOptions {
  std::optional<Time> commit = {};  // The exact time of one commit.
  // The commits after `since`, up to and including `until` or now.
  std::optional<Time> since = {};
  std::optional<Time> until = {};
  // Only the changes to this model, and only the commits of this author, as in LogOptions.
  std::string model = {};
  std::optional<std::string> made_by = {};
  // Whether a field that was changed again is taken back too, rather than being a conflict.
  bool force = false;
  bool dry_run = false;  // As in SyncOptions.
};

}  // namespace asof

#endif  // ASOF_PLANS_H_
