#include "core/rows/numbers.h"

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr std::string_view kDigits = "0123456789";
constexpr size_t kGroupDigits = 3;

bool TakeDigits(std::string_view& text) {
  const size_t count = std::min(text.find_first_not_of(kDigits), text.size());
  text.remove_prefix(count);
  return count > 0;
}

// A number, taken apart. `body` has digits, commas, points, and a space for any other separator.
struct WrittenNumber {
  bool is_negative = false;
  std::string body;
  std::string exponent;
};

std::optional<WrittenNumber> TakeApart(std::string_view written) {
  const std::string tidy = absl::StrReplaceAll(ToAbsl(written), {{"\u2212", "-"},
                                                                 {"\u00a0", " "},
                                                                 {"\u202f", " "},
                                                                 {"\u2009", " "},
                                                                 {"'", " "},
                                                                 {"\u2019", " "},
                                                                 {"$", ""},
                                                                 {"\u20ac", ""},
                                                                 {"\u00a3", ""},
                                                                 {"\u00a5", ""}});
  absl::string_view text = absl::StripAsciiWhitespace(tidy);
  WrittenNumber number;
  if (absl::StartsWith(text, "(") && absl::ConsumeSuffix(&text, ")")) {
    text.remove_prefix(1);
    number.is_negative = true;
  } else if (!absl::ConsumePrefix(&text, "+")) {
    number.is_negative = absl::ConsumePrefix(&text, "-");
  }
  const size_t e = std::min(text.find_first_of("eE"), text.size());
  number.body = std::string(absl::StripAsciiWhitespace(text.substr(0, e)));
  number.exponent = std::string(text.substr(e));
  if (number.body.find_first_not_of("0123456789,. ") != std::string::npos ||
      number.body.find_first_of(kDigits) == std::string::npos)
    return std::nullopt;
  return number;
}

// Whether digits are in groups of thousands, or as India groups them, with one kind of separator.
bool IsWellGrouped(std::string_view whole) {
  const size_t first = whole.find_first_not_of(kDigits);
  if (first == std::string_view::npos) return true;
  const std::vector<absl::string_view> groups = absl::StrSplit(ToAbsl(whole), whole[first]);
  return first >= 1 && first <= kGroupDigits && whole.front() != '0' &&
         groups.back().size() == kGroupDigits &&
         std::all_of(groups.begin() + 1, groups.end(), [](absl::string_view group) {
           return (group.size() == 2 || group.size() == kGroupDigits) &&
                  ToStd(group).find_first_not_of(kDigits) == std::string_view::npos;
         });
}

// Returns the number as JSON spells it, if it is one with this decimal mark.
std::optional<std::string> ReadWithMark(const WrittenNumber& number, char mark) {
  const size_t point = std::min(number.body.find(mark), number.body.size());
  std::string whole = number.body.substr(0, point);
  const std::string fraction = number.body.substr(std::min(point + 1, number.body.size()));
  if (!IsWellGrouped(whole) || fraction.find_first_not_of(kDigits) != std::string::npos)
    return std::nullopt;
  std::erase_if(whole, [](unsigned char c) { return !absl::ascii_isdigit(c); });
  return Cat(number.is_negative ? "-" : "", whole.empty() ? "0" : whole,
             fraction.empty() ? "" : ".", fraction, number.exponent);
}

// A spreadsheet shows a number of 12 digits or more as 1.23457E+11, and saves it so too.
bool HasLostDigits(const WrittenNumber& number) {
  constexpr int kExponentMin = 11;
  int exponent = 0;
  return absl::StartsWith(number.exponent, "E+") &&
         absl::SimpleAtoi(number.exponent.substr(1), &exponent) && exponent >= kExponentMin;
}

}  // namespace

bool IsPlainNumber(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const std::string_view start = text;
  if (!TakeDigits(text) || (start.front() == '0' && start.size() - text.size() > 1)) return false;
  if (text.starts_with('.')) {
    text.remove_prefix(1);
    if (!TakeDigits(text)) return false;
  }
  if (!text.starts_with('e') && !text.starts_with('E')) return text.empty();
  text.remove_prefix(text.substr(1).starts_with('+') || text.substr(1).starts_with('-') ? 2 : 1);
  return TakeDigits(text) && text.empty();
}

void NumberReader::Preview(const FieldPlan& field, std::string_view text) {
  if (text.find_first_of(",.") == std::string_view::npos) return;
  const std::optional<WrittenNumber> number = TakeApart(text);
  if (!number) return;
  const bool with_comma = ReadWithMark(*number, ',').has_value();
  if (with_comma == ReadWithMark(*number, '.').has_value()) return;
  of_file_.Show(with_comma);
  of_fields_[&field].Show(with_comma);
}

// For a number such as 1,234, whose one mark is `found`. Returns nothing if that is in doubt.
std::optional<bool> NumberReader::HasDecimalComma(const Convention& of_field, char found,
                                                  bool is_integer) const {
  // Programs write decimal points, so those are taken as read, unless something speaks against it.
  if (!has_semicolons_ && found == '.' && !is_integer)
    return of_file_.has_shown(true) && of_field.shown() != false ? std::nullopt
                                                                 : std::optional(false);
  if (of_field.has_shown(true) || of_field.has_shown(false)) return of_field.shown();
  if (!has_semicolons_ && found == ',' && !of_file_.has_shown(true) &&
      (is_integer || of_file_.has_shown(false)))
    return false;
  // A field of decimals, such as a latitude, may have come from elsewhere with its own mark.
  const std::optional<bool> comma = of_file_.shown();
  return is_integer || comma == (found == ',') ? comma : std::nullopt;
}

absl::StatusOr<std::string> NumberReader::Read(const FieldPlan& field, std::string_view text,
                                               bool is_integer) {
  if (text.find_first_not_of(kDigits) == std::string_view::npos) return std::string(text);
  if (text.ends_with('%')) {
    return Invalid(Quoted(text), " is a percentage, which may or may not mean a hundredth of its ",
                   "digits: format the column as a plain number");
  }
  Convention& of_field = of_fields_[&field];
  // Most decimals need no taking apart.
  if (const size_t point = text.find('.');
      !is_integer && decimal_mark_ != ',' && of_field.shown() == false &&
      point != std::string_view::npos && text.size() - point != kGroupDigits + 1 &&
      IsPlainNumber(text))
    return std::string(text);
  const std::optional<WrittenNumber> number = TakeApart(text);
  if (!number) return std::string(text);
  if (is_integer && HasLostDigits(*number)) {
    return Invalid(Quoted(text), " is a spreadsheet's short form of a long number, and has lost ",
                   "digits: format the column as text, and save it again from its source");
  }
  if (decimal_mark_) {
    if (std::optional<std::string> read = ReadWithMark(*number, *decimal_mark_))
      return *std::move(read);
    return Invalid(Quoted(text), " is not a number with --decimal-mark ",
                   std::string(1, *decimal_mark_));
  }
  const std::optional<std::string> with_comma = ReadWithMark(*number, ',');
  const std::optional<std::string> with_point = ReadWithMark(*number, '.');
  if (with_comma == with_point) return with_point.value_or(std::string(text));
  if (with_comma && with_point) {
    const std::optional<bool> comma =
        HasDecimalComma(of_field, number->body[number->body.find_first_of(",.")], is_integer);
    if (!comma) {
      return Invalid(Quoted(text), " is ambiguous, since its mark may be decimal or may separate ",
                     "thousands: give --decimal-mark . or --decimal-mark ,");
    }
    of_field.Assume(*comma);
    return *comma ? *with_comma : *with_point;
  }
  of_file_.Show(with_comma.has_value());
  if (of_field.Show(with_comma.has_value())) return with_comma ? *with_comma : *with_point;
  return Invalid(Quoted(text), " has another decimal mark than earlier numbers were read with: ",
                 "give --decimal-mark . or --decimal-mark ,");
}

}  // namespace asof::core
