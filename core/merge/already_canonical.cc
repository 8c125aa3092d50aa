#include "core/merge/already_canonical.h"

#include <bit>

#include "core/limits.h"
#include "core/merge/element_key.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"

namespace asof::core {
namespace {

size_t VarintSize(uint64_t value) {
  return (static_cast<size_t>(std::bit_width(value | 1)) + 6) / 7;
}

[[gnu::always_inline]] inline bool IsShortest(const Record& record) {
  const size_t rest = record.raw.size() - VarintSize(uint64_t{record.number} << 3);
  switch (record.type) {
    case WireType::kSized:
      return rest == VarintSize(record.payload.size()) + record.payload.size();
    case WireType::kVarint:
      // The tenth byte of a varint has room for bits that a reader drops, and those must be zero.
      return rest == VarintSize(record.bits) && (rest < 10 || record.raw.back() == 1);
    case WireType::kFixed32:
      return rest == 4;
    case WireType::kFixed64:
      return rest == 8;
    default:
      return false;
  }
}

[[gnu::always_inline]] inline bool IsTidyScalar(const FieldPlan& field, const Record& record,
                                                bool keeps_zero) {
  if (record.type == WireType::kSized) {
    return (keeps_zero || !record.payload.empty()) &&
           (field.type == pb::FieldDescriptor::TYPE_BYTES || IsUtf8(record.payload));
  }
  return (keeps_zero || record.bits != 0) && TidyBits(field.type, record.bits) == record.bits &&
         !field.is_closed_enum;
}

}  // namespace

bool IsAlreadyCanonical(const MessagePlan& plan, std::string_view bytes, int depth) {
  if (depth > kNestingMax || plan.oneof_count > 64 || plan.well_known == WellKnown::kAny ||
      plan.well_known == WellKnown::kValue)
    return false;
  const FieldPlan* previous = nullptr;
  std::string_view previous_payload;
  uint64_t oneofs = 0;
  size_t count = 0;
  WireReader reader(bytes);
  for (Record record; reader.Next(record); ++count) {
    const FieldPlan* field = plan.Find(record.number);
    if (field == nullptr || record.type != field->wire_type || field->packed ||
        field->kind == FieldKind::kSubresources || !IsShortest(record))
      return false;
    if (previous != nullptr && (field->repeated() ? field < previous : field <= previous))
      return false;
    if (field->oneof >= 0 &&
        std::exchange(oneofs, oneofs | uint64_t{1} << field->oneof) >> field->oneof & 1)
      return false;
    const bool tidy =
        field->message != nullptr
            ? IsAlreadyCanonical(*field->message, record.payload, depth + 1)
            : IsTidyScalar(*field, record,
                           field->has_presence || field->repeated() || plan.is_map_entry);
    if (!tidy) return false;
    if (field == previous && field->kind == FieldKind::kMap) {
      ElementKeys keys(*field);
      if (keys.Of(previous_payload) >= keys.Of(record.payload)) return false;
    }
    previous = field;
    previous_payload = record.payload;
  }
  if (!reader.ok() || (plan.is_map_entry && count != 2)) return false;
  if (plan.well_known == WellKnown::kTimestamp) return CheckTimestamp(bytes).ok();
  return plan.well_known != WellKnown::kDuration || CheckDuration(bytes).ok();
}

}  // namespace asof::core
