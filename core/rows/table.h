// Reading CSV and TSV as spreadsheets save them.
#ifndef ASOF_CORE_ROWS_TABLE_H_
#define ASOF_CORE_ROWS_TABLE_H_

#include "core/rows/row_sink.h"

namespace asof::core {

// The header is the early row that has most of the columns which `sink` expects, under any of the
// usual delimiters. What lies above it is a title.
absl::Status ReadTable(RowSink& sink, Input& input, const FileOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_TABLE_H_
