// A table that fits the terminal.
#ifndef ASOF_TOOLS_ASOF_VIEW_TABLE_H_
#define ASOF_TOOLS_ASOF_VIEW_TABLE_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {

// These bound the memory of a table that is printed as its rows come.
inline constexpr size_t kRowsPerTable = 1000;
inline constexpr size_t kCellWidthMax = 400;

struct Column {
  std::string title;
  Style style = Style::kPlain;
  // An essential column is always shown. To make room, the others are cut short, and then left out
  // from the right.
  bool essential = false;
  bool uncut = false;  // Whether the column is shown whole or not at all.
};

// The cells must already be printable.
absl::Status PrintTable(const std::vector<Column>& columns,
                        const std::vector<std::vector<std::string>>& rows);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_TABLE_H_
