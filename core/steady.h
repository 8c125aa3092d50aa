// The clock that waits and timeouts run on.
#ifndef ASOF_CORE_STEADY_H_
#define ASOF_CORE_STEADY_H_

#include <algorithm>
#include <chrono>

namespace asof {

using Steady = std::chrono::steady_clock;

inline constexpr Steady::time_point kNever = Steady::time_point::max();

// Returns `start + wait` for a wait of any length, with no overflow. The result lies between
// `start` and kNever.
inline Steady::time_point After(Steady::time_point start, std::chrono::nanoseconds wait) {
  return start + std::clamp<std::chrono::nanoseconds>(wait, {}, kNever - start);
}

}  // namespace asof

#endif  // ASOF_CORE_STEADY_H_
