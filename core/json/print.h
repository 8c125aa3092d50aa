// Printing canonical wire bytes in protobuf's JSON form, on one line.
#ifndef ASOF_CORE_JSON_PRINT_H_
#define ASOF_CORE_JSON_PRINT_H_

#include <string>
#include <string_view>

#include "core/schema/plan.h"

namespace asof::core {

// Protobuf's JSON puts 64-bit integers in quotes, since JavaScript would round them. SQL reads them
// exactly, and would compare quoted ones as text.
enum class WideIntegers : bool { kQuoted, kBare };

// Prints anything that Canonicalize accepts, in a form that reads back as the same bytes, except
// for a NaN's payload. Protobuf's own printer would leave out groups and extensions.
void AppendJson(const MessagePlan& plan, std::string_view message, std::string& out,
                WideIntegers integers = WideIntegers::kQuoted);

// Prints the value of one field, from the run of its records.
void AppendFieldJson(const FieldPlan& field, std::string_view run, std::string& out,
                     WideIntegers integers = WideIntegers::kQuoted);

// Prints one value of a field: its only value, or one element of its list.
void AppendValueJson(const FieldPlan& field, const Record& record, std::string& out,
                     WideIntegers integers = WideIntegers::kQuoted);

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_PRINT_H_
