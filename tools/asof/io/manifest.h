// The manifest of a backfill: a table with the columns file, time, author and comment.
#ifndef ASOF_TOOLS_ASOF_IO_MANIFEST_H_
#define ASOF_TOOLS_ASOF_IO_MANIFEST_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/rows/file_options.h"
#include "tools/asof/io/dated_file.h"

namespace asof::tools {

// Files are relative to the manifest's directory. Of `options`, only those for dates apply to it.
absl::StatusOr<std::vector<DatedFile>> ReadManifest(const std::string& path,
                                                    const core::FileOptions& options);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_MANIFEST_H_
