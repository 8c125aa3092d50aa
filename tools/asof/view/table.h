// A table that fits the terminal.
#ifndef ASOF_TOOLS_ASOF_VIEW_TABLE_H_
#define ASOF_TOOLS_ASOF_VIEW_TABLE_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {

struct Column {
  std::string title;
  Style style = Style::kPlain;
  // To make room, the other columns are cut short, and then left out from the right.
  bool essential = false;
  bool uncut = false;  // It is whole, or left out.
};

// The cells are printable already.
absl::Status PrintTable(const std::vector<Column>& columns,
                        const std::vector<std::vector<std::string>>& rows);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_TABLE_H_
