#include "tools/sql/cells.h"

#include <charconv>
#include <cmath>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "core/json/print.h"
#include "log/util/status.h"

namespace asof::sql {
namespace {

using core::FieldPlan;
using core::WellKnown;
using Descriptor = core::pb::FieldDescriptor;

enum class CellKind : uint8_t {
  kJson,
  kInteger,
  kFloating,
  kEnum,
  kText,
  kBytes,
  kTime,
  kDuration,
  kDay
};

CellKind KindOfCell(const core::FieldPath& path) {
  using enum CellKind;
  const FieldPlan& field = path.last();
  if (field.repeated()) return kJson;
  if (IsOfType(field, WellKnown::kTimestamp)) return kTime;
  if (IsOfType(field, WellKnown::kDuration)) return kDuration;
  if (IsDay(field)) return kDay;
  if (field.message != nullptr) return kJson;
  if (field.type == Descriptor::TYPE_STRING) return kText;
  if (field.type == Descriptor::TYPE_BYTES) return kBytes;
  if (field.type == Descriptor::TYPE_ENUM) return kEnum;
  return core::IsFloating(field.type) ? kFloating : kInteger;
}

// Of a timestamp, a duration or a date.
int64_t PartOf(const core::Record& message, uint32_t number) {
  return static_cast<int64_t>(core::FieldOrEmpty(message.payload, number).bits);
}

// A float becomes the double of its shortest text, so that 0.1 stays 0.1.
double DoubleOf(const FieldPlan& field, const core::Record& value) {
  double number = core::FloatingValue(field.type, value.bits);
  if (field.type == Descriptor::TYPE_FLOAT && std::isfinite(number)) {
    const std::string text = core::ScalarText(*field.descriptor, value);
    std::from_chars(text.data(), text.data() + text.size(), number);
  }
  return number;
}

void PutValue(CellKind kind, const FieldPlan& field, const core::Record& value,
              sqlite3_context* cell) {
  switch (kind) {
    case CellKind::kInteger: {
      const auto number = static_cast<int64_t>(core::IntegerValue(field.type, value.bits));
      // SQLite's integers are signed, and text keeps a larger one exact.
      if (number >= 0 || core::IsSigned(field.type)) return sqlite3_result_int64(cell, number);
      [[fallthrough]];
    }
    case CellKind::kEnum:
      return SetText(core::ScalarText(*field.descriptor, value), cell);
    case CellKind::kFloating:
      return sqlite3_result_double(cell, DoubleOf(field, value));
    case CellKind::kText:
      return SetText(value.payload, cell);
    case CellKind::kBytes:
      return SetBlob(value.payload, cell);
    case CellKind::kTime:
      return SetText(absl::FormatTime("%E4Y-%m-%dT%H:%M:%E9SZ",
                                      absl::FromUnixSeconds(PartOf(value, 1)) +
                                          absl::Nanoseconds(PartOf(value, 2)),
                                      absl::UTCTimeZone()),
                     cell);
    case CellKind::kDuration:
      return sqlite3_result_double(cell, static_cast<double>(PartOf(value, 1)) +
                                             static_cast<double>(PartOf(value, 2)) / 1e9);
    case CellKind::kDay:
      return SetText(
          absl::StrFormat("%04d-%02d-%02d", PartOf(value, 1), PartOf(value, 2), PartOf(value, 3)),
          cell);
    case CellKind::kJson: {
      std::string json;
      core::AppendValueJson(field, value, json, core::JsonForm::kBareIntegers);
      return SetText(json, cell);
    }
  }
}

std::string InFilterQuotes(std::string_view text) {
  return Cat("\"",
             absl::StrReplaceAll(ToAbsl(text), {{"\\", "\\\\"}, {"\"", "\\\""}, {"*", "\\*"}}),
             "\"");
}

}  // namespace

std::string_view SqlTypeOf(const core::FieldPath& path) {
  const CellKind kind = KindOfCell(path);
  if (kind == CellKind::kInteger) return "INTEGER";
  if (kind == CellKind::kFloating || kind == CellKind::kDuration) return "REAL";
  return kind == CellKind::kBytes ? "BLOB" : "TEXT";
}

bool IsNested(const core::FieldPath& path) { return KindOfCell(path) == CellKind::kJson; }

bool SortsAlike(const core::FieldPath& path) {
  const CellKind kind = KindOfCell(path);
  if (kind == CellKind::kInteger)
    return Descriptor::TypeToCppType(path.last().type) != Descriptor::CPPTYPE_UINT64;
  return kind == CellKind::kText || kind == CellKind::kBytes || kind == CellKind::kTime;
}

void PutCell(const core::FieldPath& path, std::string_view resource, sqlite3_context* cell) {
  const FieldPlan& field = path.last();
  if (field.repeated()) {
    std::string json;
    core::AppendFieldJson(field, core::FieldOrEmpty(resource, field.number).raw, json,
                          core::JsonForm::kBareIntegers);
    return SetText(json, cell);
  }
  path.Any(resource, [&](const core::Record& value, const core::FieldPath::Keys& /*keys*/) {
    PutValue(KindOfCell(path), field, value, cell);
    return true;
  });
}

std::optional<std::string> LiteralFor(const core::FieldPath& path, sqlite3_value* value,
                                      bool is_equality) {
  const CellKind kind = KindOfCell(path);
  switch (sqlite3_value_type(value)) {
    case SQLITE_INTEGER:
      if (kind == CellKind::kInteger) return Cat(sqlite3_value_int64(value));
      [[fallthrough]];
    case SQLITE_FLOAT:
      // Rounding keeps the order, so a bound that is rounded as the field's values were still
      // holds.
      if (kind == CellKind::kFloating) return absl::StrFormat("%.17g", sqlite3_value_double(value));
      break;
    case SQLITE_TEXT:
      if (kind == CellKind::kText || (is_equality && kind == CellKind::kEnum))
        return InFilterQuotes(TextOf(value));
      // Only a whole date compares as text as it does as a date.
      if (absl::CivilDay day;
          kind == CellKind::kDay && absl::ParseCivilTime(ToAbsl(TextOf(value)), &day) &&
          day.year() >= 1000 && day.year() <= 9999 && absl::FormatCivilTime(day) == TextOf(value))
        return InFilterQuotes(TextOf(value));
      break;
    default:
      if (kind == CellKind::kBytes)
        return InFilterQuotes(absl::Base64Escape(ToAbsl(TextOf(value))));
  }
  return std::nullopt;
}

}  // namespace asof::sql
