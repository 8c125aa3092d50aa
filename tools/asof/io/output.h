// Standard output, and the JSON lines that scripts read from it.
#ifndef ASOF_TOOLS_ASOF_IO_OUTPUT_H_
#define ASOF_TOOLS_ASOF_IO_OUTPUT_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "asof/time.h"
#include "core/json/line.h"
#include "core/schema/plan.h"

namespace asof::tools {

absl::Status PrintLine(std::string_view line);
absl::Status PrintText(std::string_view text);
absl::Status FlushOutput();
// Flushes standard output and, if it is a file, syncs it to stable storage.
absl::Status SyncOutput();
bool OutputIsFile();

// Prints "asof: warning: " and the text on standard error, unless the text is empty.
void PrintWarning(std::string_view text);

// Whether the process that was reading standard output has gone.
bool OutputIsClosed();

using core::JsonLine;

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_OUTPUT_H_
