// Times in SQL: as arguments, and as text that compares in time order.
#ifndef ASOF_TOOLS_SQL_TIMES_H_
#define ASOF_TOOLS_SQL_TIMES_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "tools/sql/session.h"

namespace asof::sql {

// The collation of every column of times.
inline constexpr const char* kTimeCollation = "asof_times";

// Compares as text, but without a final Z or the zeros that end a fraction. So
// "2026-03-01T09:00:00Z" equals the time's full form, and "2026-03" comes before it.
int CompareTimeTexts(std::string_view a, std::string_view b);

// Returns the first time whose text is not below `text`, whatever that is.
Time FirstTimeNotBelow(std::string_view text);

// The time that a table's argument names. It is never later than the statement's instant.
absl::StatusOr<Time> TimeOfArgument(const Instant& instant, const std::optional<std::string>& text);

}  // namespace asof::sql

#endif  // ASOF_TOOLS_SQL_TIMES_H_
