#include "asof/time.h"

#include <array>
#include <ctime>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "core/text/age.h"
#include "core/text/utf8.h"
#include "log/status.h"

namespace asof {
namespace {

struct Unit {
  std::array<std::string_view, 4> names;
  absl::Duration length;
};

constexpr std::array kUnits = {
    Unit{{"ns", "nanosecond"}, absl::Nanoseconds(1)},
    Unit{{"us", "microsecond"}, absl::Microseconds(1)},
    Unit{{"ms", "millisecond"}, absl::Milliseconds(1)},
    Unit{{"s", "sec", "second"}, absl::Seconds(1)},
    Unit{{"m", "min", "minute"}, absl::Minutes(1)},
    Unit{{"h", "hr", "hour"}, absl::Hours(1)},
    Unit{{"d", "day"}, absl::Hours(24)},
    Unit{{"w", "week"}, absl::Hours(7 * 24)},
};

std::optional<absl::Duration> FindUnit(std::string_view word) {
  for (const Unit& unit : kUnits) {
    for (const std::string_view name : unit.names) {
      if (word == name || (name.size() > 1 && name.back() != 's' && word == Cat(name, "s"))) {
        return unit.length;
      }
    }
  }
  return std::nullopt;
}

// Removes and returns the leading characters that are among `characters`, after any spaces.
std::string_view TakeAll(std::string_view& text, std::string_view characters) {
  text = ToStd(absl::StripLeadingAsciiWhitespace(ToAbsl(text)));
  const std::string_view taken = text.substr(0, text.find_first_not_of(characters));
  text.remove_prefix(taken.size());
  return taken;
}

// "5m", "1h30m" or "2 days".
std::optional<absl::Duration> ParseAge(std::string_view text) {
  absl::Duration age;
  do {
    double count = 0;
    if (!absl::SimpleAtod(ToAbsl(TakeAll(text, "0123456789.")), &count)) return std::nullopt;
    const std::string_view word = TakeAll(text, "abcdefghijklmnopqrstuvwxyz");
    const std::optional<absl::Duration> unit = word.empty() ? std::nullopt : FindUnit(word);
    if (!unit) return std::nullopt;
    age += *unit * count;
  } while (!text.empty());
  return age;
}

// Takes a wall-clock reading that was parsed as UTC. mktime, unlike abseil, knows every form of TZ.
absl::Time FromLocal(absl::Time reading) {
  std::tm fields = absl::ToTM(reading, absl::UTCTimeZone());
  fields.tm_isdst = -1;
  return absl::FromTimeT(std::mktime(&fields)) + absl::UTCTimeZone().At(reading).subsecond;
}

std::optional<absl::Time> ParseDate(const std::string& text) {
  // Four digits for the year rule out "12-11-10", and the "infinite-future" that abseil would take.
  if (text.size() < 5 || text[4] != '-') return std::nullopt;
  absl::Time time;
  for (const char* clock : {"%ET%H:%M:%E*S", " %H:%M:%E*S", "%ET%H:%M", " %H:%M", ""}) {
    const std::string format = Cat("%E4Y-%m-%d", clock);
    if (absl::ParseTime(format, text, &time, nullptr)) return FromLocal(time);
    for (const char* zone : {" %Ez", " utc", " gmt"}) {
      if (absl::ParseTime(format + zone, text, &time, nullptr)) return time;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::chrono::nanoseconds> core::ParseDuration(std::string_view text) {
  const std::optional<absl::Duration> age =
      ParseAge(absl::AsciiStrToLower(absl::StripAsciiWhitespace(ToAbsl(text))));
  return age ? std::optional(absl::ToChronoNanoseconds(*age)) : std::nullopt;
}

std::string FormatTime(Time time) {
  return absl::FormatTime("%E4Y-%m-%dT%H:%M:%E9SZ",
                          absl::FromUnixNanos(time.time_since_epoch().count()),
                          absl::UTCTimeZone());
}

absl::StatusOr<Time> ParseTime(std::string_view text) {
  const std::string lower = absl::AsciiStrToLower(absl::StripAsciiWhitespace(ToAbsl(text)));
  const absl::Time now = absl::FromChrono(std::chrono::system_clock::now());
  std::optional<absl::Time> time;
  if (absl::string_view age = lower; lower == "now") {
    time = now;
  } else if (absl::ConsumeSuffix(&age, " ago")) {
    const std::optional<absl::Duration> length =
        ParseAge(ToStd(absl::StripTrailingAsciiWhitespace(age)));
    if (length) time = now - *length;
  } else {
    time = ParseDate(lower);
  }
  if (!time) {
    return Invalid(core::Quoted(text), " is not a time: write it as 2026-01-31T14:02:00.5Z, ",
                   "2026-01-31 14:02 +01:00, 2026-01-31 or 5m ago");
  }
  return Time(std::chrono::nanoseconds(absl::ToUnixNanos(*time)));
}

}  // namespace asof
