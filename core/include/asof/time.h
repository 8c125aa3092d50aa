// Times, and their text forms.
#ifndef ASOF_TIME_H_
#define ASOF_TIME_H_

#include <chrono>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace asof {

// UTC nanoseconds. `std::chrono::system_clock::now()` converts to it.
using Time = std::chrono::sys_time<std::chrono::nanoseconds>;

// Returns RFC 3339 in UTC, with all nine digits of the fraction, so that the texts sort as the
// times do.
std::string FormatTime(Time time);

// Reads any of these:
//
//   - RFC 3339 with any offset, a space for the `T`, a comma for the point, letters in either case
//   - a date alone, or `today` or `yesterday`, which all mean midnight
//   - `@SECONDS` since 1970
//   - an age, such as `5m ago`, or `now`, by this machine's clock
//
// A time with no zone is local. If daylight saving repeats it, it means the first of the two. A
// time outside the years 1677 to 2262 becomes the nearest one that a Time can hold.
absl::StatusOr<Time> ParseTime(std::string_view text);

}  // namespace asof

#endif  // ASOF_TIME_H_
