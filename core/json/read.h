// From protobuf's JSON form to wire bytes.
#ifndef ASOF_CORE_JSON_READ_H_
#define ASOF_CORE_JSON_READ_H_

#include <string>

#include "absl/status/statusor.h"
#include "core/json/json.h"
#include "core/schema/plan.h"

namespace asof::core {

// Takes field names in either spelling, and enum values in any case. An error gives the line, the
// path and the nearest name. The result has yet to be checked and put in canonical form.
//
// Protobuf's own reader will not do: it has no lines, accepts a field twice, refuses a message that
// lacks a required field, and knows neither groups nor extensions.
absl::StatusOr<std::string> JsonToWire(const MessagePlan& plan, const Json& json);

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_READ_H_
