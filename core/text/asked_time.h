// A time as a person asks for it, with the details that ParseTime drops. See docs/command-line.md.
#ifndef ASOF_CORE_TEXT_ASKED_TIME_H_
#define ASOF_CORE_TEXT_ASKED_TIME_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "asof/time.h"
#include "log/util/status.h"

namespace asof::core {

// The value that `now` has for a store: the present, whatever any clock reads. Any future time
// reads as the present, but a read at any other one also keeps later commits from getting times up
// to the clock's.
inline constexpr Time kPresent = Time::max() - std::chrono::nanoseconds(1);

// Returns nothing for kPresent, and any other time as it is.
inline std::optional<Time> UnlessPresent(std::optional<Time> time) {
  return time == kPresent ? std::nullopt : time;
}

// Returns the NAME in `tag:NAME`, which only a store can turn into a time, or nothing for any other
// text.
std::optional<std::string_view> TagIn(std::string_view text);

struct AskedTime {
  // `clock` is what `now`, `today` and ages are counted from.
  static absl::StatusOr<AskedTime> Parse(std::string_view text,
                                         Time clock = std::chrono::system_clock::now());

  // The time to pass to a store.
  Time ForStore() const { return is_now ? kPresent : time; }

  Time time;
  bool is_from_clock = false;
  bool is_now = false;
  std::string warning = {};  // Set for a local time that daylight saving repeats or skips.
};

inline absl::Status CheckSinceAndUntil(std::optional<Time> since, std::optional<Time> until) {
  if (!UnlessPresent(since) || !until || *since <= *until) return absl::OkStatus();
  return Invalid("`since`, ", FormatTime(*since), ", is after `until`, ", FormatTime(*until));
}

}  // namespace asof::core

#endif  // ASOF_CORE_TEXT_ASKED_TIME_H_
