// Showing how a resource differs between two times, as `diff`, `log` and a dry run do.
#ifndef ASOF_TOOLS_ASOF_VIEW_DIFFERENCES_H_
#define ASOF_TOOLS_ASOF_VIEW_DIFFERENCES_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "asof/reads.h"
#include "core/schema/schema.h"
#include "tools/asof/io/output.h"
#include "tools/asof/view/csv.h"

namespace asof::tools {

// Of a Difference, these use only the two states.
using States = Difference<std::string>;

// "CREATED", "UPDATED" or "DELETED".
std::string_view TypeOfChange(bool existed, bool exists);

// For each path that differs, passes on `start` with "key", "type", "path", "before" and "after".
absl::Status ForEachJsonDifference(const core::Model& model, const States& states, JsonLine start,
                                   absl::FunctionRef<absl::Status(const JsonLine&)> visit);

// Prints the same as rows of CSV. `leading` are the names of the cells that come before those.
absl::Status PrintCsvHeaderOfDifferences(const std::vector<std::string>& leading);
absl::Status PrintCsvDifferences(const core::Model& model, const States& states, CsvLine start);

// Prints a heading that names the resource, and then its differences.
absl::Status PrintForTerminal(const core::Model& model, const States& states, bool names_model);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_DIFFERENCES_H_
