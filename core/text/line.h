// Errors that name a line.
#ifndef ASOF_CORE_TEXT_LINE_H_
#define ASOF_CORE_TEXT_LINE_H_

#include <algorithm>
#include <cstddef>
#include <string_view>

#include "log/util/status.h"

namespace asof::core {

// Marks an error whose message names a line.
inline constexpr Cause kNamesLine("asof.names_line");

// Puts "line 3: " before the message of an error. Line 0 is for text whose lines are not counted.
inline absl::Status AtLine(size_t line, const absl::Status& status) {
  return status.ok() || line == 0 ? status : kNamesLine.Mark(Within(Cat("line ", line), status));
}

// Returns the start of a text that is not empty, up to and including its first LF if it has one.
inline std::string_view FirstLineOf(std::string_view text) {
  return text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1);
}

}  // namespace asof::core

#endif  // ASOF_CORE_TEXT_LINE_H_
