// Reading a literal as the type of its field, and comparing values with it.

#include <cstring>
#include <utility>

#include "absl/time/civil_time.h"
#include "core/filter/expression.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "google/protobuf/struct.pb.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

absl::Status AppendDayFromText(const MessagePlan& date, const std::string& text, std::string& out) {
  absl::CivilDay day;
  if (!absl::ParseCivilTime(text, &day))
    return Invalid(Quoted(text), " is not a date, such as 2026-01-31");
  const std::array<int64_t, 3> parts = {day.year(), day.month(), day.day()};
  for (size_t i = 0; i < std::min(parts.size(), date.fields.size()); ++i)
    ASOF_RETURN_IF_ERROR(AppendScalarFromText(*date.fields[i].descriptor, Cat(parts[i]), out));
  return absl::OkStatus();
}

// With no quotes, a literal is what it would be in JSON, if it can be anything but a string.
absl::Status AppendJsonValueFromText(const MessagePlan& value, const Token& literal,
                                     std::string& out) {
  const auto append = [&](uint32_t member, std::string_view text) {
    return AppendScalarFromText(*value.Find(member)->descriptor, text, out);
  };
  if (!literal.quoted) {
    const std::string& text = literal.text;
    if (text == "null") return append(pb::Value::kNullValueFieldNumber, "0");
    if (text == "true" || text == "false") return append(pb::Value::kBoolValueFieldNumber, text);
    if (text.find_first_of("0123456789") <= 1 &&
        append(pb::Value::kNumberValueFieldNumber, text).ok())
      return absl::OkStatus();
  }
  return append(pb::Value::kStringValueFieldNumber, literal.text);
}

// Returns the literal in the form of Comparison::least.
absl::StatusOr<std::string> ReadLiteral(const FieldPlan& field, const Token& literal) {
  std::string bytes;
  absl::Status status;
  if (IsOfType(field, WellKnown::kValue)) {
    status = AppendJsonValueFromText(*field.message, literal, bytes);
  } else if (!literal.quoted && (literal.text == "null" || literal.text == "NULL")) {
    status = Invalid("there is no null: FIELD:* tests for presence, and -FIELD:* for absence");
  } else if (IsOfType(field, WellKnown::kTimestamp)) {
    status = AppendTimestampFromText(literal.text, bytes);
  } else if (IsOfType(field, WellKnown::kDuration)) {
    status = AppendDurationFromText(literal.text, bytes);
  } else if (IsDay(field)) {
    status = AppendDayFromText(*field.message, literal.text, bytes);
  } else {
    status = AppendScalarFromText(*field.descriptor, literal.text, bytes);
  }
  ASOF_RETURN_IF_ERROR(status);
  return bytes;
}

Comparison WithWildcards(const FieldPlan& field, const Token& literal) {
  Comparison comparison;
  size_t begin = 0;
  for (const size_t star : literal.stars) {
    comparison.pattern.push_back(literal.text.substr(begin, star - begin));
    begin = star + 1;
  }
  comparison.pattern.push_back(literal.text.substr(begin));

  const std::string& prefix = comparison.pattern.front();
  comparison.terms = TermsStartingWith(prefix);
  AppendSizedField(field.number, prefix, comparison.least.emplace());
  // This byte is above all that UTF-8 has.
  AppendSizedField(field.number, prefix + '\xfe', comparison.most.emplace());
  if (prefix.size() + 1 == literal.text.size()) comparison.pattern.clear();
  return comparison;
}

// `text` is known to start with the pattern's first part.
bool FitsRestOfPattern(const std::vector<std::string>& pattern, std::string_view text) {
  text.remove_prefix(pattern.front().size());
  for (size_t i = 1; i + 1 < pattern.size(); ++i) {
    // Unlike string_view::find, it takes linear time.
    const void* const found =
        memmem(text.data(), text.size(), pattern[i].data(), pattern[i].size());
    if (found == nullptr) return false;
    text = {static_cast<const char*>(found) + pattern[i].size(), text.data() + text.size()};
  }
  return text.ends_with(pattern.back());
}

}  // namespace

absl::StatusOr<Comparison> Comparison::Of(const FieldPlan& field, std::string_view comparator,
                                          const Token& literal) {
  ASOF_ASSIGN_OR_RETURN(const std::string bytes, ReadLiteral(field, literal));
  const bool is_equality = comparator == "=" || comparator == ":";
  if (is_equality && !literal.stars.empty() &&
      (field.type == pb::FieldDescriptor::TYPE_STRING || IsOfType(field, WellKnown::kValue)))
    return WithWildcards(field, literal);

  std::string term;
  AppendTerm(field,
             field.message != nullptr ? Record{.payload = bytes, .raw = {}} : FirstRecord(bytes),
             term);
  const TermRange equal = OnlyTerm(term);
  if (is_equality) return Comparison{.terms = equal, .least = bytes, .most = bytes};

  Comparison comparison{TermsLike(field, term)};
  const bool takes_equal = comparator.ends_with('=');
  if (comparator.starts_with('<')) {
    comparison.terms.end = std::min(comparison.terms.end, takes_equal ? equal.end : equal.begin);
    comparison.most = bytes;
  } else {
    comparison.terms.begin = takes_equal ? equal.begin : equal.end;
    comparison.least = bytes;
  }
  return comparison;
}

bool Comparison::Holds(const FieldPlan& field, const Record& value, std::string& scratch) const {
  scratch.clear();
  AppendTerm(field, value, scratch);
  if (!terms.Contains({scratch})) return false;
  if (pattern.empty()) return true;
  const std::string_view text =
      field.message != nullptr ? FirstRecord(value.payload).payload : value.payload;
  return FitsRestOfPattern(pattern, text.empty() ? "" : text);
}

}  // namespace asof::core
