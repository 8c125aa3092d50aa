// The clock that waits and timeouts run on.
#ifndef ASOF_CORE_STEADY_H_
#define ASOF_CORE_STEADY_H_

#include <algorithm>
#include <chrono>

namespace asof {

using Steady = std::chrono::steady_clock;

// It is not the clock's maximum, since a standard library that is built for an older C library adds
// the wall clock's time to a deadline, and a wait would then overflow and end at once.
inline constexpr Steady::time_point kNever{std::chrono::years(100)};

// Returns `start + wait` for a wait of any length, with no overflow. The result lies between
// `start` and kNever.
inline Steady::time_point After(Steady::time_point start, std::chrono::nanoseconds wait) {
  return start + std::clamp<std::chrono::nanoseconds>(wait, {}, kNever - start);
}

}  // namespace asof

#endif  // ASOF_CORE_STEADY_H_
