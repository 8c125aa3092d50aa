// google.protobuf.Timestamp and Duration: their ranges and their text.
#ifndef ASOF_CORE_WIRE_TIME_TYPES_H_
#define ASOF_CORE_WIRE_TIME_TYPES_H_

#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "asof/time.h"

namespace asof::core {

// In these functions, `message` is the type's canonical bytes. It must pass its check before it is
// turned into text.

absl::Status CheckTimestamp(std::string_view message);
std::string TimestampText(std::string_view message);
absl::Status AppendTimestampFromText(std::string_view text, std::string& out);

// A timestamp outside the years that a Time can hold becomes the nearest Time.
Time TimeOfTimestamp(std::string_view message);
std::string TimestampOf(Time time);
inline constexpr size_t kTimestampRecordBytesMax = 18;

absl::Status CheckDuration(std::string_view message);
std::string DurationText(std::string_view message);
absl::Status AppendDurationFromText(std::string_view text, std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_WIRE_TIME_TYPES_H_
