// Reading a file of rows in any format, with no knowledge of what they are rows of.
#ifndef ASOF_CORE_ROWS_ROW_SINK_H_
#define ASOF_CORE_ROWS_ROW_SINK_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "core/json/json.h"
#include "core/rows/csv_parser.h"
#include "core/rows/file_options.h"
#include "core/text/input.h"

namespace asof::core {

// Takes what a file holds: either a table's header and rows, or objects.
class RowSink {
 public:
  virtual ~RowSink() = default;

  // Whether a header can be expected to have this column. That is how the header is found.
  virtual bool Expects(const std::string& column) = 0;
  // The names have no spaces around them.
  virtual absl::Status TakeHeader(Cells names, char delimiter) = 0;
  // The first rows are shown before any is taken, since one row can say how to read another.
  virtual void Preview(Cells /*cells*/) {}
  // A row has no more cells than the header, and may have fewer.
  virtual absl::Status TakeRow(Cells cells, size_t line) = 0;

  // An object of YAML has the text of its scalars as it was written, whatever their kind.
  virtual absl::Status TakeObject(const Json& object, FileFormat format) = 0;
};

// An error names its line.
absl::Status ReadInto(RowSink& sink, Input& input, const FileOptions& options);

// Returns the resource in a line that `asof list` or `asof get` has printed, if `json` looks like
// one. It is an error if the line is a change that does not hold the whole resource.
absl::StatusOr<std::optional<Json>> ResourceInOutput(const Json& json);

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_ROW_SINK_H_
