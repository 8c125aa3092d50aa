// A plan: what checking and merging need to know of a message type, compiled once from its
// descriptor.
#ifndef ASOF_CORE_SCHEMA_PLAN_H_
#define ASOF_CORE_SCHEMA_PLAN_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/schema/google_options.h"
#include "core/wire/scalar.h"
#include "core/wire/wire.h"

namespace asof::core {

class KeyPlan;
class Types;
struct MessagePlan;

// The field numbers of a map entry.
inline constexpr uint32_t kEntryKey = 1;
inline constexpr uint32_t kEntryValue = 2;

// The field of a google.protobuf.Value that holds an object, as a Struct.
inline constexpr uint32_t kValueObject = 5;

enum class FieldKind : uint8_t { kScalar, kMessage, kList, kMap, kSubresources };

// How a message merges. docs/models.md defines these.
enum class Shape : uint8_t { kOrdinary, kLeaf, kCollectionWrapper };

// The types that have a range or a JSON form of their own.
enum class WellKnown : uint8_t {
  kNone,
  kWrapper,
  kTimestamp,
  kDuration,
  kFieldMask,
  kAny,
  kStruct,
  kValue,
  kListValue,
};

struct FieldPlan {
  const pb::FieldDescriptor* descriptor = nullptr;
  // The type of the value, of an element or of a map entry. It is null for scalars.
  const MessagePlan* message = nullptr;
  uint32_t number = 0;
  int oneof = -1;  // The index of the oneof that it is a member of, if any.
  FieldType type = pb::FieldDescriptor::TYPE_INT32;
  FieldKind kind = FieldKind::kScalar;
  WireType wire_type = WireType::kVarint;  // The wire type of one value.
  bool has_presence = false;
  bool is_closed_enum = false;  // If so, a parser sets an unknown value aside as an unknown field.
  bool packed = false;  // True for every list of numbers, since the canonical form packs them all.
  std::string name;     // For an extension, this is its full name in brackets.
  std::string json_name;
  Behaviors behaviors;

  bool repeated() const { return kind != FieldKind::kScalar && kind != FieldKind::kMessage; }

  // Whether the field's value is a scalar or a leaf. A Set replaces such a value whole, and a path
  // ends on it.
  bool is_plain() const;
  // Whether the field is a scalar that reads as zero when it is absent.
  bool is_bare() const { return kind == FieldKind::kScalar && !has_presence; }
  bool IsOneString() const {
    return kind == FieldKind::kScalar && type == pb::FieldDescriptor::TYPE_STRING;
  }
  bool IsNullValue() const {
    return type == pb::FieldDescriptor::TYPE_ENUM &&
           descriptor->enum_type()->full_name() == "google.protobuf.NullValue";
  }
};

struct MessagePlan {
  const Types* types = nullptr;
  const pb::Descriptor* descriptor = nullptr;
  std::string full_name;
  std::vector<FieldPlan> fields;  // Sorted by number, extensions included.
  int oneof_count = 0;
  Shape shape = Shape::kOrdinary;
  WellKnown well_known = WellKnown::kNone;
  bool is_map_entry = false;
  // Set if the elements of a list of this type are subresources.
  std::shared_ptr<const KeyPlan> element_key;

  const std::string& name() const { return full_name; }

  [[gnu::always_inline]] const FieldPlan* Find(uint32_t number) const {
    // Most messages number their fields from 1 with no gaps.
    if (number - 1 < fields.size() && fields[number - 1].number == number) {
      return &fields[number - 1];
    }
    return Search(number);
  }

  const FieldPlan* Search(uint32_t number) const {
    const auto found = std::partition_point(fields.begin(), fields.end(),
                                            [&](const FieldPlan& f) { return f.number < number; });
    return found != fields.end() && found->number == number ? &*found : nullptr;
  }

  // Finds a field by its name in the .proto or in JSON. The error suggests the nearest name.
  absl::StatusOr<const FieldPlan*> FindByName(std::string_view field_name) const;
};

inline bool FieldPlan::is_plain() const {
  return message == nullptr || message->shape == Shape::kLeaf;
}

inline bool IsOfType(const FieldPlan& field, WellKnown type) {
  return field.message != nullptr && field.message->well_known == type;
}

// Whether the field holds a message of the user's own, whose fields may have marks. It may be a
// leaf.
inline bool HoldsOwnMessage(const FieldPlan& field) { return IsOfType(field, WellKnown::kNone); }

inline bool IsDay(const FieldPlan& field) {
  return field.message != nullptr && field.message->name() == "google.type.Date";
}

// Whether `payload`, which is a value of the field, is a google.protobuf.Value that holds something
// other than an object. No path leads into that.
inline bool IsValueWithNoKeys(const FieldPlan& field, std::string_view payload) {
  return IsOfType(field, WellKnown::kValue) && FirstRecord(payload).number != kValueObject;
}

// Calls `visit(record)` for each element in the run of a list's records, packed or not.
template <typename Visit>
void ForEachElement(const FieldPlan& field, std::string_view run, const Visit& visit) {
  WireReader reader(run);
  for (Record record; reader.Next(record);) {
    if (!field.packed || record.type != WireType::kSized) {
      visit(record);
      continue;
    }
    Record element;
    element.number = field.number;
    element.type = field.wire_type;
    for (log::ByteReader numbers(record.payload); !numbers.done();) {
      element.bits = ReadBits(numbers, field.wire_type);
      visit(element);
    }
  }
}

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_PLAN_H_
