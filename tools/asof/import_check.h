// The first pass of `asof import`, which finds everything that the store would refuse.
#ifndef ASOF_TOOLS_ASOF_IMPORT_CHECK_H_
#define ASOF_TOOLS_ASOF_IMPORT_CHECK_H_

#include <string>

#include "absl/status/statusor.h"
#include "core/query/spool.h"
#include "core/text/input.h"
#include "tools/asof/file_flags.h"
#include "tools/asof/open_model.h"

namespace asof::tools {

// Reads a file, and returns the values in canonical form. An error names its
// line. `warning` is set if some values have blanks that will have no effect.
absl::StatusOr<core::Spool> CheckImport(const OpenModel& open, const WriteOptions& options,
                                        const FileFlags& flags, core::Input& input,
                                        std::string& warning);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IMPORT_CHECK_H_
