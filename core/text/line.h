// Errors that name a line.
#ifndef ASOF_CORE_TEXT_LINE_H_
#define ASOF_CORE_TEXT_LINE_H_

#include <cstddef>

#include "log/util/status.h"

namespace asof::core {

// Marks an error whose message names a line.
inline constexpr Cause kNamesLine("asof.names_line");

// Puts "line 3: " before the message of an error. Line 0 is for text whose lines are not counted.
inline absl::Status AtLine(size_t line, const absl::Status& status) {
  return status.ok() || line == 0 ? status : kNamesLine.Mark(Within(Cat("line ", line), status));
}

}  // namespace asof::core

#endif  // ASOF_CORE_TEXT_LINE_H_
