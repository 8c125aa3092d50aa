// The plan that a dry run prints, and that `asof commit` reads. See docs/history.md.
#ifndef ASOF_TOOLS_ASOF_PLAN_FILE_H_
#define ASOF_TOOLS_ASOF_PLAN_FILE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/store.h"
#include "core/text/input.h"

namespace asof::tools {

inline constexpr const char* kDryRunHelp =
    "Only show the differences or, in a pipe, a plan for `asof commit`";

// Prints what a sync, an undo or a commit has done.
absl::Status PrintApplied(const Applied& applied, bool json);

// Prints the plan of a dry run if `json` is set, and otherwise its differences. The plan keeps the
// author and the comment of `options`.
absl::Status PrintPlan(const Store& store, const Applied& planned, const WriteOptions& options,
                       bool json);

struct PlanFile {
  std::vector<PlannedWrite> writes;
  uint64_t unchanged = 0;
  std::string author;
  std::string comment;
};

// An error names its line.
absl::StatusOr<PlanFile> ReadPlan(const Store& store, core::Input& input);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_PLAN_FILE_H_
