// A file's versions in a git repository, read by running `git`.
#ifndef ASOF_TOOLS_ASOF_IO_GIT_H_
#define ASOF_TOOLS_ASOF_IO_GIT_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "tools/asof/io/dated_file.h"

namespace asof::tools {

// Returns the versions on the checked-out branch, oldest first, through renames. A merge counts as
// one version. Each has its commit's author, the author's date and the message. Where the file was
// deleted, it is empty.
absl::StatusOr<std::vector<DatedFile>> ReadGitHistory(const std::string& repository,
                                                      const std::string& path);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_GIT_H_
