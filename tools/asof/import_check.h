// The first pass of `asof import`, which finds everything that the store would refuse.
#ifndef ASOF_TOOLS_ASOF_IMPORT_CHECK_H_
#define ASOF_TOOLS_ASOF_IMPORT_CHECK_H_

#include <string>

#include "absl/status/statusor.h"
#include "core/text/input.h"
#include "tools/asof/io/spool.h"
#include "tools/asof/open_model.h"

namespace asof::tools {

// Reads JSON Lines or a JSON array, and returns the values in canonical form. An error names its
// line. `warning` is set if some values have blanks that will have no effect.
absl::StatusOr<Spool> CheckImport(const OpenModel& open, const WriteOptions& options,
                                  core::Input& input, std::string& warning);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IMPORT_CHECK_H_
