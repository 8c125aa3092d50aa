// Lengths of time, as people write them.
#ifndef ASOF_CORE_TEXT_AGE_H_
#define ASOF_CORE_TEXT_AGE_H_

#include <chrono>
#include <cstdint>
#include <string_view>

#include "absl/status/statusor.h"
#include "asof/time.h"

namespace asof::core {

struct Age {
  // Reads text such as "5m", "1h30m", "2 days" or "1y6mo". A unit that could be minutes or months
  // is refused.
  static absl::StatusOr<Age> Parse(std::string_view text);

  // Returns the time this long before `time`. Months go by the calendar, in UTC: a month before the
  // 31st of March is February's last day.
  Time Before(Time time) const;

  int64_t months = 0;
  std::chrono::nanoseconds rest{};
};

}  // namespace asof::core

#endif  // ASOF_CORE_TEXT_AGE_H_
