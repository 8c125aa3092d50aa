// One version of a file, as a manifest or a git repository lists it.
#ifndef ASOF_TOOLS_ASOF_IO_DATED_FILE_H_
#define ASOF_TOOLS_ASOF_IO_DATED_FILE_H_

#include <functional>
#include <string>

#include "absl/status/status.h"
#include "asof/time.h"
#include "core/text/input.h"

namespace asof::tools {

struct DatedFile {
  using Use = std::function<absl::Status(core::Input&)>;

  std::string name;  // What errors call it.
  Time time;
  std::string author;
  std::string comment;
  std::function<absl::Status(const Use& use)> read;  // Opens it, and returns what `use` does.
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_DATED_FILE_H_
