#include "tools/asof/io/output.h"

#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <iostream>

#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::tools {

absl::Status PrintText(std::string_view text) {
  const bool printed = text.empty() || std::fwrite(text.data(), text.size(), 1, stdout) == 1;
  return printed ? absl::OkStatus() : SystemError("standard output", errno);
}

absl::Status PrintLine(std::string_view line) {
  ASOF_RETURN_IF_ERROR(PrintText(line));
  return PrintText("\n");
}

absl::Status SyncOutput() {
  ASOF_RETURN_IF_ERROR(FlushOutput());
  return !OutputIsFile() || fsync(STDOUT_FILENO) == 0 ? absl::OkStatus()
                                                      : SystemError("standard output", errno);
}

absl::Status FlushOutput() {
  return std::fflush(stdout) == 0 ? absl::OkStatus() : SystemError("standard output", errno);
}

void PrintWarning(std::string_view text) {
  if (!text.empty()) std::cerr << Cat("asof: warning: ", core::Printable(text), "\n");
}

bool OutputIsFile() {
  struct stat info {};
  return fstat(STDOUT_FILENO, &info) == 0 && S_ISREG(info.st_mode);
}

bool OutputIsClosed() {
  pollfd output{.fd = STDOUT_FILENO, .events = 0, .revents = 0};
  return poll(&output, 1, 0) > 0;
}

}  // namespace asof::tools
