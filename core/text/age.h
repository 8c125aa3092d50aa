// Lengths of time, as people write them.
#ifndef ASOF_CORE_TEXT_AGE_H_
#define ASOF_CORE_TEXT_AGE_H_

#include <chrono>
#include <optional>
#include <string_view>

namespace asof::core {

// "5m", "1h30m" or "2 days".
std::optional<std::chrono::nanoseconds> ParseDuration(std::string_view text);

}  // namespace asof::core

#endif  // ASOF_CORE_TEXT_AGE_H_
