// Printing canonical wire bytes in protobuf's JSON form, on one line.
#ifndef ASOF_CORE_JSON_PRINT_H_
#define ASOF_CORE_JSON_PRINT_H_

#include <string>
#include <string_view>

#include "core/schema/plan.h"

namespace asof::core {

enum class JsonForm : uint8_t {
  kStandard,
  // For SQL. Protobuf's JSON puts 64-bit integers in quotes, since JavaScript would round them. SQL
  // reads them exactly, and would compare quoted ones as text.
  kBareIntegers,
  // For files that asof reads back. The standard form of a FieldMask cannot tell `line_1` from
  // `line1`, so such a mask is printed as a message. Every value then reads back as the same bytes,
  // except for a NaN's payload.
  kExact,
};

// Prints anything that Canonicalize accepts. Protobuf's own printer would leave out groups and
// extensions.
void AppendJson(const MessagePlan& plan, std::string_view message, std::string& out,
                JsonForm form = JsonForm::kStandard);

// Prints the value of one field, from the run of its records.
void AppendFieldJson(const FieldPlan& field, std::string_view run, std::string& out,
                     JsonForm form = JsonForm::kStandard);

// Prints one value of a field: its only value, or one element of its list.
void AppendValueJson(const FieldPlan& field, const Record& record, std::string& out,
                     JsonForm form = JsonForm::kStandard);

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_PRINT_H_
