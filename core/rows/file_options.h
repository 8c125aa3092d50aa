// How a file of rows is to be read. See docs/files.md.
#ifndef ASOF_CORE_ROWS_FILE_OPTIONS_H_
#define ASOF_CORE_ROWS_FILE_OPTIONS_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"

namespace asof::core {

enum class FileFormat : uint8_t { kJson, kYaml, kCsv, kTsv };

struct Rename {
  std::string column;
  std::string field;
};

// What is left out is worked out from the file.
struct FileOptions {
  std::optional<FileFormat> format = {};
  std::string encoding = {};
  std::optional<char> delimiter = {};
  bool no_quotes = false;  // Whether a quote is text wherever it stands, as in plain TSV.
  std::vector<Rename> renames = {};
  // Whether columns that match no field, and cells past the header, are dropped.
  bool ignore_unknown = false;
  std::optional<char> decimal_mark = {};
  std::string date_format = {};  // As strptime takes it.
  std::optional<absl::TimeZone> time_zone = {};

  std::function<void(const std::string&)> on_warning = {};
  // If this is set, a column that matches no field is dropped, and this is told why.
  std::function<void(const absl::Status&)> on_unknown = {};
  std::function<void(const Rename&)> on_renamed = {};  // Told of the renames that are used.
};

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_FILE_OPTIONS_H_
