// Splitting delimited text into rows and cells, with libcsv.
#ifndef ASOF_CORE_ROWS_CSV_PARSER_H_
#define ASOF_CORE_ROWS_CSV_PARSER_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

struct csv_parser;

namespace asof::core {

using Cells = std::span<const std::string>;

struct Dialect {
  char delimiter = ',';
  bool trims = false;  // Whether the spaces around a cell, outside any quotes, are dropped.
  bool has_quotes = true;
};

// Takes text in pieces, with lines that end in LF. An error names its line.
class CsvParser {
 public:
  // A spreadsheet has no more.
  static constexpr size_t kCellsMax = 16384;

  // It is given each row that is not blank, and the line on which that starts.
  using Visit = std::function<absl::Status(Cells cells, size_t line)>;

  CsvParser(Dialect dialect, Visit visit);
  CsvParser(const CsvParser&) = delete;
  CsvParser& operator=(const CsvParser&) = delete;
  ~CsvParser();

  absl::Status Feed(std::string_view text);
  absl::Status Finish();

 private:
  static void OnCell(void* text, size_t size, void* self);
  static void OnRowEnd(int terminator, void* self);
  size_t Parse(std::string_view text);
  absl::Status FeedWithinLine(std::string_view text);

  const std::unique_ptr<csv_parser> parser_;
  const Visit visit_;
  absl::Status status_;
  std::vector<std::string> cells_;  // Only the first `count_` are in use.
  size_t count_ = 0;
  size_t row_bytes_ = 0;
  size_t line_ = 1;
  size_t row_line_ = 1;
};

// Appends a cell, in quotes if any reader could need them.
void AppendCsvCell(std::string_view text, std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_CSV_PARSER_H_
