#include "asof/time.h"

#include <algorithm>
#include <ctime>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/time/time.h"
#include "core/text/age.h"
#include "core/text/asked_time.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof {
namespace {

using core::AskedTime;

Time FromAbsl(absl::Time time) { return Time(std::chrono::nanoseconds(absl::ToUnixNanos(time))); }
absl::Time AsAbsl(Time time) { return absl::FromUnixNanos(time.time_since_epoch().count()); }

// This uses the C library, which knows every form of TZ. Abseil does not.
absl::Duration LocalOffsetAt(absl::Time time) {
  const std::time_t seconds = absl::ToTimeT(time);
  std::tm fields = {};
  tzset();
  localtime_r(&seconds, &fields);
  return absl::Seconds(fields.tm_gmtoff);
}

// Converts a local time that was parsed as if it were UTC. Near a change of offset, a local time
// can stand for two instants or for none.
AskedTime FromLocal(absl::Time reading) {
  const absl::Duration before = LocalOffsetAt(reading - absl::Hours(24));
  const absl::Duration after = LocalOffsetAt(reading + absl::Hours(24));
  const bool fits_before = LocalOffsetAt(reading - before) == before;
  const bool fits_after = LocalOffsetAt(reading - after) == after;
  AskedTime asked{FromAbsl(reading - (fits_after && !fits_before ? after : before))};
  if (before == after || fits_before != fits_after) return asked;
  const auto with = [&](absl::Duration offset) {
    return absl::FormatTime("%E4Y-%m-%dT%H:%M:%E*S%Ez", reading - offset,
                            absl::FixedTimeZone(static_cast<int>(absl::ToInt64Seconds(offset))));
  };
  asked.warning = Cat("a change of daylight saving ", fits_before ? "repeats" : "skips",
                      " this local time, so it is taken as ", with(before), ", and not as ",
                      with(after), ": give the offset to choose");
  return asked;
}

std::optional<AskedTime> ParseDate(std::string text) {
  // Four digits for the year rule out "12-11-10", and the "infinite-future" that abseil would take.
  if (text.size() < 5 || text[4] != '-') return std::nullopt;
  std::ranges::replace(text, ',', '.');  // `date -Ins` prints a comma.
  absl::Time time;
  for (const char* clock : {"%ET%H:%M:%E*S", " %H:%M:%E*S", "%ET%H:%M", " %H:%M", ""}) {
    const std::string format = Cat("%E4Y-%m-%d", clock);
    if (absl::ParseTime(format, text, &time, nullptr)) return FromLocal(time);
    for (const char* zone : {" %Ez", " utc", " gmt"}) {
      if (absl::ParseTime(format + zone, text, &time, nullptr)) return AskedTime{FromAbsl(time)};
    }
  }
  return std::nullopt;
}

absl::StatusOr<AskedTime> ParseSeconds(std::string_view text) {
  absl::Duration since;
  if (text.find_first_not_of("-.0123456789", 1) != std::string_view::npos ||
      !absl::ParseDuration(Cat(text.substr(1), "s"), &since))
    return Invalid(core::Quoted(text), " is not a time: after @ come the seconds since 1970");
  // A count of milliseconds would otherwise pass for a time after every commit.
  if (absl::UnixEpoch() + since > AsAbsl(Time::max()))
    return Invalid(core::Quoted(text), " is past the year 2262: give seconds, not milliseconds");
  return AskedTime{FromAbsl(absl::UnixEpoch() + since)};
}

AskedTime Midnight(Time clock, int days_back) {
  const absl::TimeZone utc = absl::UTCTimeZone();
  const absl::Time now = AsAbsl(clock);
  const absl::CivilDay day = absl::ToCivilDay(now + LocalOffsetAt(now), utc) - days_back;
  // A day has only one start, so there is nothing to warn of.
  return {.time = FromLocal(absl::FromCivil(day, utc)).time, .is_from_clock = true};
}

}  // namespace

std::optional<std::string_view> core::TagIn(std::string_view text) {
  constexpr absl::string_view kPrefix = "tag:";
  const absl::string_view bare = absl::StripAsciiWhitespace(ToAbsl(text));
  if (!absl::StartsWithIgnoreCase(bare, kPrefix) || bare.size() == kPrefix.size())
    return std::nullopt;
  return ToStd(absl::StripLeadingAsciiWhitespace(bare.substr(kPrefix.size())));
}

absl::StatusOr<AskedTime> AskedTime::Parse(std::string_view text, Time clock) {
  if (TagIn(text))
    return Invalid(Quoted(text), " names a tag, and there is no store to look it up in");
  constexpr std::string_view kAgo = " ago";
  const std::string_view bare = ToStd(absl::StripAsciiWhitespace(ToAbsl(text)));
  const std::string lower = absl::AsciiStrToLower(ToAbsl(bare));
  if (lower == "now") return AskedTime{.time = clock, .is_from_clock = true, .is_now = true};
  if (lower == "today") return Midnight(clock, 0);
  if (lower == "yesterday") return Midnight(clock, 1);
  if (lower.starts_with('@')) return ParseSeconds(bare);
  if (lower.ends_with(kAgo)) {
    const absl::StatusOr<Age> age = Age::Parse(bare.substr(0, bare.size() - kAgo.size()));
    if (!age.ok()) return Within(Cat(Quoted(text), " is not a time"), age.status());
    return AskedTime{.time = age->Before(clock), .is_from_clock = true};
  }
  if (std::optional<AskedTime> date = ParseDate(lower)) return *std::move(date);
  return Invalid(Quoted(text), " is not a time: write it as 2026-01-31T14:02:00.5Z, ",
                 "2026-01-31 14:02 +01:00, 2026-01-31, @1769868120, yesterday or 5m ago");
}

std::string FormatTime(Time time) {
  return absl::FormatTime("%E4Y-%m-%dT%H:%M:%E9SZ", AsAbsl(time), absl::UTCTimeZone());
}

absl::StatusOr<Time> ParseTime(std::string_view text) {
  ASOF_ASSIGN_OR_RETURN(const AskedTime asked, AskedTime::Parse(text));
  return asked.time;
}

}  // namespace asof
