// What the bits of a scalar field mean, and their plain text.
#ifndef ASOF_CORE_WIRE_SCALAR_H_
#define ASOF_CORE_WIRE_SCALAR_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "core/compat/protobuf.h"
#include "core/wire/wire.h"

namespace asof::core {

using FieldType = pb::FieldDescriptor::Type;

// The wire type of one value of this type. That of a packed list differs.
WireType WireTypeOf(FieldType type);

bool IsSigned(FieldType type);
bool IsFloating(FieldType type);

// Returns the bits that protobuf would write after it had read `bits`. A 32-bit field drops the
// upper half.
uint64_t TidyBits(FieldType type, uint64_t bits);

// Returns the value of an integer, an enum or a bool. If the type IsSigned, cast the result to
// int64_t.
uint64_t IntegerValue(FieldType type, uint64_t bits);

double FloatingValue(FieldType type, uint64_t bits);

// Returns a scalar as protobuf's JSON spells it, without quotes or escapes.
std::string ScalarText(const pb::FieldDescriptor& field, const Record& record);

// Parses such text, and appends the field's record to `out`. An enum value may be in any case.
absl::Status AppendScalarFromText(const pb::FieldDescriptor& field, std::string_view text,
                                  std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_WIRE_SCALAR_H_
