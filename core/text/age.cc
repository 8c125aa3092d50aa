#include "core/text/age.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/time/time.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr double kMonthsMax = 12'000;  // This reaches past the earliest Time.

// A unit has either a fixed length or a number of months.
struct Unit {
  std::array<std::string_view, 3> names;
  absl::Duration length;
  int months = 0;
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
    Unit{{"mo", "month"}, {}, 1},
    Unit{{"y", "yr", "year"}, {}, 12},
};

const Unit* FindUnit(std::string_view word) {
  for (const Unit& unit : kUnits) {
    for (const std::string_view name : unit.names) {
      if (word == name || (name.size() > 1 && name.back() != 's' && word == Cat(name, "s")))
        return &unit;
    }
  }
  return nullptr;
}

// Removes and returns the leading characters that pass `is_wanted`, after any spaces.
std::string_view TakeAll(std::string_view& text, bool (*is_wanted)(unsigned char)) {
  text = ToStd(absl::StripLeadingAsciiWhitespace(ToAbsl(text)));
  const std::string_view taken(text.begin(), std::ranges::find_if_not(text, is_wanted));
  text.remove_prefix(taken.size());
  return taken;
}

// One number with its unit, such as the "30m" of "1h30m".
struct Term {
  double count = 0;
  std::string_view word;
  const Unit* unit = nullptr;
};

// Returns no terms if the text is not an age.
std::vector<Term> TermsOf(std::string_view text) {
  std::vector<Term> terms;
  for (text = ToStd(absl::StripAsciiWhitespace(ToAbsl(text))); !text.empty();) {
    Term& term = terms.emplace_back();
    const std::string_view number =
        TakeAll(text, [](unsigned char each) { return each == '.' || absl::ascii_isdigit(each); });
    term.word = TakeAll(text, absl::ascii_isalpha);
    if (!term.word.empty()) term.unit = FindUnit(absl::AsciiStrToLower(ToAbsl(term.word)));
    if (term.unit == nullptr || !absl::SimpleAtod(ToAbsl(number), &term.count)) return {};
  }
  return terms;
}

// Units run from large to small, so the neighbouring terms can tell what a lone letter m stands
// for. With no neighbours, many programs take a capital M for months.
bool MayMeanMonths(const std::vector<Term>& terms, size_t i) {
  if (terms[i].word != "m" && terms[i].word != "M") return false;
  const Unit* const before = i > 0 ? terms[i - 1].unit : nullptr;
  const Unit* const after = i + 1 < terms.size() ? terms[i + 1].unit : nullptr;
  if (before != nullptr) return before->months > 1;
  if (after != nullptr) return after->length >= absl::Hours(24) || after->months > 0;
  return terms[i].word == "M";
}

}  // namespace

absl::StatusOr<Age> Age::Parse(std::string_view text) {
  const std::vector<Term> terms = TermsOf(text);
  if (terms.empty())
    return Invalid(Quoted(text), " is not a duration: write it as 90s, 1h30m, 90d, 6mo or 1y");
  double months = 0;
  absl::Duration rest;
  for (size_t i = 0; i < terms.size(); ++i) {
    const Term& term = terms[i];
    if (MayMeanMonths(terms, i)) {
      return Invalid("in ", Quoted(text), ", ", term.word, " could be months or minutes: write ",
                     term.count, "mo or ", term.count, "min");
    }
    months = std::min(months + term.count * term.unit->months, kMonthsMax);
    rest += term.unit->length * term.count;
  }
  if (months != std::round(months))
    return Invalid(Quoted(text), " has a part of a month, and months differ in length: use days");
  return Age{std::llround(months), absl::ToChronoNanoseconds(rest)};
}

Time Age::Before(Time time) const {
  const absl::TimeZone utc = absl::UTCTimeZone();
  const absl::Time from = absl::FromUnixNanos(time.time_since_epoch().count());
  const absl::CivilDay day = absl::ToCivilDay(from, utc);
  const absl::CivilMonth month = absl::CivilMonth(day) - months;
  const absl::CivilDay then =
      std::min(absl::CivilDay(month) + (day.day() - 1), absl::CivilDay(month + 1) - 1);
  const absl::Time before = from - absl::Hours(24 * (day - then)) - absl::FromChrono(rest);
  return Time(std::chrono::nanoseconds(absl::ToUnixNanos(before)));
}

}  // namespace asof::core
