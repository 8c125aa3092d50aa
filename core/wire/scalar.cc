#include "core/wire/scalar.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using Field = pb::FieldDescriptor;

bool IsZigZag(FieldType type) { return type == Field::TYPE_SINT32 || type == Field::TYPE_SINT64; }

uint64_t SignExtend(uint64_t bits) {
  return static_cast<uint64_t>(int64_t{static_cast<int32_t>(bits)});
}

template <typename Number>
std::optional<Number> ParseWhole(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return number;
}

// Rewrites "1.5e3" as "1500". It works on the digits, since a double would round large integers.
std::optional<std::string> WithoutFraction(std::string_view text) {
  constexpr int kExponentMax = 400;
  const size_t e = std::min(text.find_first_of("eE"), text.size());
  std::optional<int> shift = 0;
  if (e < text.size())
    shift = ParseWhole<int>(ToStd(absl::StripPrefix(ToAbsl(text).substr(e + 1), "+")));
  if (!shift || *shift < -kExponentMax || *shift > kExponentMax) return std::nullopt;
  std::string digits(text.substr(0, e));
  if (const size_t point = digits.find('.'); point != std::string::npos) {
    digits.erase(point, 1);
    *shift -= static_cast<int>(digits.size() - point);
  }
  if (digits.find_first_of("0123456789") == std::string::npos) return std::nullopt;
  if (digits.find_first_not_of('0', digits.starts_with('-') ? 1 : 0) == std::string::npos)
    return "0";
  for (; *shift < 0; ++*shift) {
    if (!digits.ends_with('0')) return std::nullopt;
    digits.pop_back();
  }
  return digits.append(static_cast<size_t>(*shift), '0');
}

template <typename Integer>
std::optional<uint64_t> ParseInteger(std::string_view text) {
  std::optional<Integer> value = ParseWhole<Integer>(text);
  if (!value) value = ParseWhole<Integer>(WithoutFraction(text).value_or(""));
  if (!value) return std::nullopt;
  return static_cast<uint64_t>(*value);
}

template <typename Float, typename Bits>
std::optional<uint64_t> ParseFloating(std::string_view text) {
  std::optional<Float> value = ParseWhole<Float>(text);
  // from_chars refuses what is too small for the type, as well as what is too large.
  if (const auto wide = value ? std::nullopt : ParseWhole<long double>(text);
      wide && std::abs(*wide) < 1) {
    value = static_cast<Float>(*wide);
  }
  if (!value) return std::nullopt;
  return std::bit_cast<Bits>(*value);
}

absl::StatusOr<uint64_t> ParseEnum(const pb::EnumDescriptor& type, std::string_view text) {
  const auto bits = [](const pb::EnumValueDescriptor* value) {
    return static_cast<uint64_t>(int64_t{value->number()});
  };
  if (const auto* value = type.FindValueByName(std::string(text))) return bits(value);
  if (const std::optional<uint64_t> number = ParseInteger<int32_t>(text)) return *number;
  std::vector<std::string> names;
  const pb::EnumValueDescriptor* match = nullptr;
  for (int i = 0; i < type.value_count(); ++i) {
    const pb::EnumValueDescriptor* value = type.value(i);
    names.emplace_back(value->name());
    if (!absl::EqualsIgnoreCase(value->name(), ToAbsl(text))) continue;
    if (match != nullptr && match->number() != value->number()) {
      return Invalid(Quoted(text), " could be ", match->name(), " or ", value->name());
    }
    match = value;
  }
  if (match != nullptr) return bits(match);
  return Invalid(type.full_name(), " has no value ", Quoted(text), SuggestNearest(text, names));
}

std::optional<uint64_t> ParseNumber(FieldType type, std::string_view text) {
  switch (Field::TypeToCppType(type)) {
    case Field::CPPTYPE_INT32:
      return ParseInteger<int32_t>(text);
    case Field::CPPTYPE_INT64:
      return ParseInteger<int64_t>(text);
    case Field::CPPTYPE_UINT32:
      return ParseInteger<uint32_t>(text);
    case Field::CPPTYPE_UINT64:
      return ParseInteger<uint64_t>(text);
    case Field::CPPTYPE_FLOAT:
      return ParseFloating<float, uint32_t>(text);
    case Field::CPPTYPE_DOUBLE:
      return ParseFloating<double, uint64_t>(text);
    default:
      if (text == "1" || absl::EqualsIgnoreCase(ToAbsl(text), "true")) return 1;
      if (text == "0" || absl::EqualsIgnoreCase(ToAbsl(text), "false")) return 0;
      return std::nullopt;
  }
}

// The shortest text that reads back as the same number.
std::string FloatingText(FieldType type, uint64_t bits) {
  const double value = FloatingValue(type, bits);
  if (std::isnan(value)) return "NaN";
  if (std::isinf(value)) return value < 0 ? "-Infinity" : "Infinity";
  if (value == 0 && std::signbit(value)) return "-0.0";  // Many readers take "-0" for an integer.
  std::array<char, 32> text{};
  const std::to_chars_result result =
      type == Field::TYPE_FLOAT ? std::to_chars(text.begin(), text.end(), static_cast<float>(value))
                                : std::to_chars(text.begin(), text.end(), value);
  return {text.begin(), result.ptr};
}

}  // namespace

WireType WireTypeOf(FieldType type) {
  switch (type) {
    case Field::TYPE_DOUBLE:
    case Field::TYPE_FIXED64:
    case Field::TYPE_SFIXED64:
      return WireType::kFixed64;
    case Field::TYPE_FLOAT:
    case Field::TYPE_FIXED32:
    case Field::TYPE_SFIXED32:
      return WireType::kFixed32;
    case Field::TYPE_STRING:
    case Field::TYPE_BYTES:
    case Field::TYPE_MESSAGE:
      return WireType::kSized;
    case Field::TYPE_GROUP:
      return WireType::kGroup;
    default:
      return WireType::kVarint;
  }
}

bool IsSigned(FieldType type) {
  const Field::CppType kind = Field::TypeToCppType(type);
  return kind == Field::CPPTYPE_INT32 || kind == Field::CPPTYPE_INT64 ||
         kind == Field::CPPTYPE_ENUM;
}

bool IsFloating(FieldType type) { return type == Field::TYPE_FLOAT || type == Field::TYPE_DOUBLE; }

uint64_t TidyBits(FieldType type, uint64_t bits) {
  switch (type) {
    case Field::TYPE_INT32:
    case Field::TYPE_ENUM:
      return SignExtend(bits);
    case Field::TYPE_UINT32:
    case Field::TYPE_SINT32:
      return static_cast<uint32_t>(bits);
    case Field::TYPE_BOOL:
      return bits != 0 ? 1 : 0;
    default:
      return bits;
  }
}

uint64_t IntegerValue(FieldType type, uint64_t bits) {
  if (IsZigZag(type)) return (bits >> 1) ^ (0 - (bits & 1));
  return type == Field::TYPE_SFIXED32 ? SignExtend(bits) : bits;
}

double FloatingValue(FieldType type, uint64_t bits) {
  return type == Field::TYPE_FLOAT ? std::bit_cast<float>(static_cast<uint32_t>(bits))
                                   : std::bit_cast<double>(bits);
}

std::string ScalarText(const Field& field, const Record& record) {
  const FieldType type = field.type();
  if (type == Field::TYPE_STRING) return std::string(record.payload);
  if (type == Field::TYPE_BYTES) return absl::Base64Escape(ToAbsl(record.payload));
  if (type == Field::TYPE_BOOL) return record.bits != 0 ? "true" : "false";
  if (IsFloating(type)) return FloatingText(type, record.bits);
  const uint64_t value = IntegerValue(type, record.bits);
  if (type == Field::TYPE_ENUM) {
    const auto* named = field.enum_type()->FindValueByNumber(static_cast<int>(value));
    if (named != nullptr) return std::string(named->name());
  }
  return IsSigned(type) ? Cat(static_cast<int64_t>(value)) : Cat(value);
}

absl::Status AppendScalarFromText(const Field& field, std::string_view text, std::string& out) {
  const FieldType type = field.type();
  Record record;
  record.number = static_cast<uint32_t>(field.number());
  record.type = WireTypeOf(type);
  std::string decoded;
  if (type == Field::TYPE_STRING) {
    record.payload = text;
  } else if (type == Field::TYPE_BYTES) {
    if (!absl::Base64Unescape(ToAbsl(text), &decoded) &&
        !absl::WebSafeBase64Unescape(ToAbsl(text), &decoded)) {
      return Invalid(Quoted(text), " is not base64");
    }
    record.payload = decoded;
  } else if (type == Field::TYPE_ENUM) {
    ASOF_ASSIGN_OR_RETURN(record.bits, ParseEnum(*field.enum_type(), text));
  } else {
    const std::optional<uint64_t> value = ParseNumber(type, text);
    if (!value) return Invalid(Quoted(text), " is not a valid ", field.type_name());
    record.bits = IsZigZag(type) ? (*value << 1) ^ (0 - (*value >> 63)) : *value;
  }
  AppendScalar(record, out);
  return absl::OkStatus();
}

}  // namespace asof::core
