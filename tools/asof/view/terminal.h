// What a terminal is like, and text that fits on it.
#ifndef ASOF_TOOLS_ASOF_VIEW_TERMINAL_H_
#define ASOF_TOOLS_ASOF_VIEW_TERMINAL_H_

#include <cstddef>
#include <string>
#include <string_view>

#include "asof/time.h"

namespace asof::tools {

// The values are ANSI codes.
enum class Style {
  kPlain = 0,
  kBold = 1,
  kDim = 2,
  kRed = 31,
  kGreen = 32,
  kYellow = 33,
  kCyan = 36
};

size_t TerminalColumns(int descriptor);

// Whether escape sequences may be written to this descriptor.
bool IsCapableTerminal(int descriptor);

// Colours text for standard output. It adds no colour if that is no terminal, or NO_COLOR is set.
std::string Paint(Style style, std::string_view text);

// These three take text that is already printable.
size_t DisplayWidth(std::string_view text);
std::string Shorten(std::string_view text, size_t width);  // Text that is cut ends in an ellipsis.
std::string Pad(std::string_view text, size_t width);

// Returns text such as "1,234,567".
std::string WithCommas(size_t number);

// Returns text such as "1 value" or "2,000 values".
std::string Counting(size_t number, std::string_view noun);

// Returns text such as "12.3 MB".
std::string Size(uint64_t bytes);

// Returns ", up to TIME", or an empty string for a store that has no commits.
std::string UpTo(Time last);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_TERMINAL_H_
