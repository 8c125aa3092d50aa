// Warnings, which go to standard error and leave the exit status alone.
#ifndef ASOF_TOOLS_ASOF_IO_WARNING_H_
#define ASOF_TOOLS_ASOF_IO_WARNING_H_

#include <iostream>
#include <string_view>

#include "core/store/clock_guard.h"
#include "core/text/utf8.h"

namespace asof::tools {

inline void Warn(std::string_view text) {
  std::cerr << "asof: warning: " + core::Printable(text) + '\n';
}

// For the commands that work on a store's files, and so are not told by the store. Returns whether
// it has warned.
inline bool WarnIfAhead(Time last_commit, Time clock = std::chrono::system_clock::now()) {
  const std::optional<std::string> warning = core::AheadWarning(last_commit, clock);
  if (warning) Warn(*warning);
  return warning.has_value();
}

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_WARNING_H_
