// The warning that commits are dated ahead of the clock, for commands that do not get it from an
// open store.
#ifndef ASOF_TOOLS_ASOF_VIEW_AHEAD_H_
#define ASOF_TOOLS_ASOF_VIEW_AHEAD_H_

#include <chrono>
#include <optional>
#include <string>

#include "core/write/clock_guard.h"
#include "tools/asof/io/output.h"

namespace asof::tools {

// Returns whether it has warned.
inline bool WarnIfAhead(Time last_commit, Time clock = std::chrono::system_clock::now()) {
  const std::optional<std::string> warning = core::AheadWarning(last_commit, clock);
  if (warning) PrintWarning(*warning);
  return warning.has_value();
}

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_AHEAD_H_
