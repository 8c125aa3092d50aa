#include "core/rows/dates.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_replace.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// The forms that can mean only one day. %b takes a month's whole name too.
constexpr std::array kPlainDates = {"%Y-%m-%d",  "%Y/%m/%d",     "%Y.%m.%d",     "%d.%m.%Y",
                                    "%d %b %Y",  "%d-%b-%Y",     "%b %d, %Y",    "%b %d %Y",
                                    "%d %b, %Y", "%a, %d %b %Y", "%a, %b %d, %Y"};
constexpr std::array kClocks = {"",        "%ET%H:%M:%E*S", " %H:%M:%E*S", "%ET%H:%M",
                                " %H:%M",  " %I:%M:%S %p",  " %I:%M %p",   ", %H:%M:%E*S",
                                ", %H:%M", ", %I:%M:%S %p", ", %I:%M %p"};
constexpr std::array kZones = {"", " %Ez", " UTC", " GMT"};

// Returns the slash or hyphen after a first number that can be a day or a month, or else zero.
char SeparatorOfNumericDate(std::string_view text) {
  const size_t end = text.find_first_not_of("0123456789");
  const bool is_numeric = (end == 1 || end == 2) && (text[end] == '/' || text[end] == '-') &&
                          text.substr(end + 1).find_first_of("0123456789") == 0;
  return is_numeric ? text[end] : '\0';
}

std::string NumericDate(char separator, bool day_first, std::string_view year = "%Y") {
  const std::string between(1, separator);
  return Cat(day_first ? "%d" : "%m", between, day_first ? "%m" : "%d", between, year);
}

absl::Status NotADate(std::string_view text) {
  return Invalid(Quoted(text), " is not a date such as 2026-01-31 or 2026-01-31T14:02:00Z: say ",
                 "how it is written with --date-format, such as %d.%m.%y");
}

bool HasAnyOf(std::string_view format, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(
      parts, [&](auto part) { return format.find(part) != std::string_view::npos; });
}

}  // namespace

std::optional<absl::Time> DateReader::ParseAs(const Format& format, std::string_view text) const {
  constexpr absl::civil_year_t kYearMin = 100;  // %Y would take the year 26 for what it says.
  const bool is_utc = format.zone == " UTC" || format.zone == " GMT";
  absl::Time time;
  if (!absl::ParseTime(Cat(format.date, format.clock, format.zone), ToAbsl(text),
                       is_utc ? absl::UTCTimeZone() : zone_, &time, nullptr) ||
      time == absl::InfiniteFuture() || absl::ToCivilYear(time, zone_).year() < kYearMin)
    return std::nullopt;
  return time;
}

std::optional<absl::Time> DateReader::ParseWithDate(const std::string& date,
                                                    std::string_view text) {
  if (const auto time = ParseAs({date, last_.clock, last_.zone}, text)) {
    last_.date = date;
    return time;
  }
  for (const char* clock : kClocks) {
    for (const char* zone : kZones) {
      Format format{date, clock, zone};
      if (const auto time = ParseAs(format, text)) {
        last_ = std::move(format);
        return time;
      }
    }
  }
  return std::nullopt;
}

void DateReader::Preview(std::string_view text) {
  const char separator = SeparatorOfNumericDate(text);
  if (separator == '\0' || has_day_first_.shown()) return;
  const bool day_first = ParseWithDate(NumericDate(separator, true), text).has_value();
  if (day_first != ParseWithDate(NumericDate(separator, false), text).has_value())
    has_day_first_.Show(day_first);
}

absl::StatusOr<absl::Time> DateReader::ParseNumeric(std::string_view text, char separator) {
  const auto advice = [&](std::string_view year) {
    return Cat("give --date-format ", NumericDate(separator, true, year), " or --date-format ",
               NumericDate(separator, false, year));
  };
  // The likely order goes first, since that finds the format of the time of day for both.
  const bool likely = has_day_first_.shown().value_or(true);
  const std::optional<absl::Time> as_likely = ParseWithDate(NumericDate(separator, likely), text);
  const std::string other = NumericDate(separator, !likely);
  const std::optional<absl::Time> as_other =
      as_likely ? ParseAs({other, last_.clock, last_.zone}, text) : ParseWithDate(other, text);
  if (!as_likely && !as_other) {
    if (!ParseWithDate(NumericDate(separator, true, "%y"), text) &&
        !ParseWithDate(NumericDate(separator, false, "%y"), text))
      return NotADate(text);
    return Invalid(Quoted(text), " has a year of two digits: ", advice("%y"));
  }
  if (as_likely == as_other) return *as_likely;
  if (!as_likely || !as_other) {
    if (has_day_first_.Show(as_likely ? likely : !likely))
      return as_likely ? *as_likely : *as_other;
    return Invalid(Quoted(text),
                   " has its day and month in another order than earlier dates: ", advice("%Y"));
  }
  if (!has_day_first_.shown())
    return Invalid(Quoted(text),
                   " is ambiguous, since the day or the month may be first: ", advice("%Y"));
  has_day_first_.Assume(likely);
  return *as_likely;
}

absl::StatusOr<absl::Time> DateReader::Parse(std::string_view written) {
  // Spreadsheets put a space that does not break before AM or PM.
  const std::string text = absl::StrReplaceAll(ToAbsl(written), {{"\u202f", " "}, {"\u00a0", " "}});
  if (!options_.date_format.empty()) {
    // In %Y%m%d, %Y would take all the digits.
    const std::string given = absl::StrReplaceAll(options_.date_format, {{"%Y%", "%E4Y%"}});
    for (const std::string& date : {given, std::string(kPlainDates.front())}) {
      if (const auto time = ParseWithDate(date, text)) return *time;
    }
    return Invalid(Quoted(text), " does not fit --date-format ", Printable(options_.date_format));
  }
  if (const char separator = SeparatorOfNumericDate(text)) return ParseNumeric(text, separator);
  if (const auto time = last_.date.empty() ? std::nullopt : ParseAs(last_, text)) return *time;
  for (const char* date : kPlainDates) {
    if (const auto time = ParseWithDate(date, text)) return *time;
  }
  return NotADate(text);
}

absl::StatusOr<std::string> DateReader::ReadTime(std::string_view text) {
  if (std::string exact; AppendTimestampFromText(text, exact).ok()) return std::string(text);
  ASOF_ASSIGN_OR_RETURN(const absl::Time time, Parse(text));
  const std::string format = Cat(last_.date, last_.clock, last_.zone);
  if (HasAnyOf(format, {"%H", "%I", "%R", "%T"}) && !HasAnyOf(format, {"z", "Z", "UTC", "GMT"}) &&
      !options_.time_zone && options_.on_warning && !std::exchange(has_warned_, true))
    options_.on_warning("times with no zone are read as UTC; --time-zone names another");
  return absl::FormatTime("%E4Y-%m-%dT%H:%M:%E*SZ", time, absl::UTCTimeZone());
}

absl::StatusOr<absl::CivilDay> DateReader::ReadDay(std::string_view text) {
  ASOF_ASSIGN_OR_RETURN(const absl::Time time, Parse(text));
  const absl::CivilDay day = absl::ToCivilDay(time, zone_);
  if (absl::FromCivil(day, zone_) == time) return day;
  return Invalid(Quoted(text), " has a time of day, which a date cannot hold");
}

}  // namespace asof::core
