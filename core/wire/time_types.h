// google.protobuf.Timestamp and Duration: their ranges and their text.
#ifndef ASOF_CORE_WIRE_TIME_TYPES_H_
#define ASOF_CORE_WIRE_TIME_TYPES_H_

#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace asof::core {

// A `message` is the type's canonical bytes. Only one that passes its check has a text.

absl::Status CheckTimestamp(std::string_view message);
std::string TimestampText(std::string_view message);
absl::Status AppendTimestampFromText(std::string_view text, std::string& out);

absl::Status CheckDuration(std::string_view message);
std::string DurationText(std::string_view message);
absl::Status AppendDurationFromText(std::string_view text, std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_WIRE_TIME_TYPES_H_
