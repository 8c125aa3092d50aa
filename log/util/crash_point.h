// Named places in the code at which tests kill the process, or step in.
#ifndef ASOF_LOG_UTIL_CRASH_POINT_H_
#define ASOF_LOG_UTIL_CRASH_POINT_H_

#include <string_view>

namespace asof::log {

// Null except in those tests, which set it while no store is open.
inline void (*on_crash_point)(std::string_view name) = nullptr;

inline void CrashPoint(std::string_view name) {
  if (on_crash_point != nullptr) on_crash_point(name);
}

}  // namespace asof::log

#endif  // ASOF_LOG_UTIL_CRASH_POINT_H_
