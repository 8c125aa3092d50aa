// Dates and times as people and spreadsheets write them.
#ifndef ASOF_CORE_ROWS_DATES_H_
#define ASOF_CORE_ROWS_DATES_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "core/rows/convention.h"
#include "core/rows/file_options.h"

namespace asof::core {

// Reads the dates of one file: `2026-01-31`, `31.01.2026`, `Jan 31, 2026 2:02 PM` and the like. One
// such as `01/02/2026` is ambiguous, unless the file's other dates settle it.
class DateReader {
 public:
  // `options` must outlive it.
  explicit DateReader(const FileOptions& options)
      : options_(options), zone_(options.time_zone.value_or(absl::UTCTimeZone())) {}

  // Learns what a date that is yet to be read shows about the file.
  void Preview(std::string_view text);

  // Returns RFC 3339. With no zone, the time is in that of the options, or else in UTC.
  absl::StatusOr<std::string> ReadTime(std::string_view text);
  absl::StatusOr<absl::CivilDay> ReadDay(std::string_view text);

 private:
  struct Format {
    std::string date;
    std::string clock;
    std::string zone;
  };

  std::optional<absl::Time> ParseAs(const Format& format, std::string_view text) const;
  std::optional<absl::Time> ParseWithDate(const std::string& date, std::string_view text);
  absl::StatusOr<absl::Time> ParseNumeric(std::string_view text, char separator);
  absl::StatusOr<absl::Time> Parse(std::string_view written);

  const FileOptions& options_;
  const absl::TimeZone zone_;
  Format last_;  // The format that fitted last, which the next date most likely has too.
  Convention has_day_first_;
  bool has_warned_ = false;
};

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_DATES_H_
