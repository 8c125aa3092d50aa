// From canonical wire bytes to protobuf's JSON form, on one line.
#ifndef ASOF_CORE_JSON_PRINT_H_
#define ASOF_CORE_JSON_PRINT_H_

#include <string>
#include <string_view>

#include "core/schema/plan.h"

namespace asof::core {

// Whatever Canonicalize accepts is printed, and reads back as the same bytes (a NaN's payload
// aside). Protobuf's own printer leaves out groups and extensions.
void AppendJson(const MessagePlan& plan, std::string_view message, std::string& out);

// The value of one field, from the run of its records.
void AppendFieldJson(const FieldPlan& field, std::string_view run, std::string& out);

// One value of a field: its only one, or an element of its list.
void AppendValueJson(const FieldPlan& field, const Record& record, std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_PRINT_H_
