#include "core/filter/term.h"

#include <bit>
#include <cmath>
#include <limits>

#include "google/protobuf/struct.pb.h"
#include "log/util/bytes.h"

namespace asof::core {
namespace {

enum TermKind : char { kNullTerm = 1, kBoolTerm, kNumberTerm, kTextTerm, kObjectTerm, kListTerm };

// A byte for the sign and the width, and then that many bytes.
void AppendOrderedInteger(FieldType type, uint64_t bits, std::string& out) {
  const uint64_t value = IntegerValue(type, bits);
  const bool is_negative = IsSigned(type) && static_cast<int64_t>(value) < 0;
  const size_t width = (static_cast<size_t>(std::bit_width(is_negative ? ~value : value)) + 7) / 8;
  out.push_back(static_cast<char>(is_negative ? 0x7f - width : 0x80 + width));
  log::AppendBigEndian(value, width, out);
}

// Both zeros are one value, and so are all NaNs, which come last.
void AppendDoubleTerm(double value, std::string& out) {
  constexpr uint64_t kSign = uint64_t{1} << 63;
  const auto bits = std::bit_cast<uint64_t>(value == 0 ? 0.0 : value);
  out.push_back(kNumberTerm);
  log::AppendBigEndian(std::isnan(value)     ? UINT64_MAX
                       : (bits & kSign) != 0 ? ~bits
                                             : bits | kSign,
                       sizeof(bits), out);
}

// A zero is followed by a one, which frees two zeros to end the text.
void AppendTextWithoutEnd(std::string_view text, std::string& out) {
  out.push_back(kTextTerm);
  for (size_t zero = text.find('\0'); zero != std::string_view::npos; zero = text.find('\0')) {
    out.append(text.substr(0, zero + 1)).push_back('\1');
    text.remove_prefix(zero + 1);
  }
  out.append(text);
}

void AppendJsonValueTerm(const Record& member, std::string& out) {
  switch (member.number) {
    case pb::Value::kBoolValueFieldNumber:
      out.push_back(kBoolTerm);
      return out.push_back(static_cast<char>(member.bits));
    case pb::Value::kNumberValueFieldNumber:
      return AppendDoubleTerm(std::bit_cast<double>(member.bits), out);
    case pb::Value::kStringValueFieldNumber:
      return AppendTextTerm(member.payload, out);
    case pb::Value::kStructValueFieldNumber:
      return out.push_back(kObjectTerm);
    case pb::Value::kListValueFieldNumber:
      return out.push_back(kListTerm);
    default:
      return out.push_back(kNullTerm);
  }
}

}  // namespace

TermRange AllTerms() { return {"", {kListTerm + 1}}; }
TermRange TermsOfValues() { return {{kNullTerm}, AllTerms().end}; }
TermRange OnlyTerm(const std::string& term) { return {term, term + '\0'}; }

TermRange TermsLike(const FieldPlan& field, std::string_view term) {
  TermRange like{{term.front()}, {static_cast<char>(term.front() + 1)}};
  if (IsFloating(field.type)) {
    like.end.clear();
    AppendDoubleTerm(std::numeric_limits<double>::quiet_NaN(), like.end);
  }
  return like;
}

TermRange TermsStartingWith(std::string_view text) {
  std::string start;
  AppendTextWithoutEnd(text, start);
  return {start, start + '\xff'};
}

void AppendTextTerm(std::string_view text, std::string& out) {
  AppendTextWithoutEnd(text, out);
  out.push_back('\0');
  out.push_back('\0');
}

void AppendTerm(const FieldPlan& field, const Record& value, std::string& out) {
  if (IsOfType(field, WellKnown::kValue))
    return AppendJsonValueTerm(FirstRecord(value.payload), out);
  if (field.message == nullptr && field.wire_type == WireType::kSized)
    return AppendTextTerm(value.payload, out);
  if (IsFloating(field.type)) return AppendDoubleTerm(FloatingValue(field.type, value.bits), out);

  out.push_back(kNumberTerm);
  if (field.message == nullptr) return AppendOrderedInteger(field.type, value.bits, out);
  // A timestamp, a duration or a date is a few integers, from the most significant.
  for (const FieldPlan& part : field.message->fields)
    AppendOrderedInteger(part.type, FieldOrEmpty(value.payload, part.number).bits, out);
}

void AppendTermAt(const FieldPath& path, std::string_view resource, std::string& out) {
  const bool found = path.Any(resource, [&](const Record& value, const FieldPath::Keys& /*keys*/) {
    AppendTerm(path.last(), value, out);
    return true;
  });
  if (!found) out += kAbsentTerm;
}

}  // namespace asof::core
