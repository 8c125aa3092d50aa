// Printing the rows of an SQL statement.
#ifndef ASOF_TOOLS_ASOF_VIEW_SQL_ROWS_H_
#define ASOF_TOOLS_ASOF_VIEW_SQL_ROWS_H_

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"

namespace asof::tools {

struct SqlCell {
  enum class Kind : uint8_t { kNull, kNumber, kText };

  Kind kind = Kind::kNull;
  std::string text = {};
};

// A large number of rows is printed as several tables, so that memory stays bounded.
class SqlRowPrinter {
 public:
  enum class Format : uint8_t { kTable, kJson, kCsv };

  SqlRowPrinter(Format format, std::vector<std::string> names)
      : format_(format), names_(std::move(names)) {}

  absl::Status Add(const std::vector<SqlCell>& row);
  absl::Status Finish();

 private:
  absl::Status PrintCsvHeader();
  absl::Status FlushTable();

  const Format format_;
  const std::vector<std::string> names_;
  bool has_printed_ = false;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_SQL_ROWS_H_
