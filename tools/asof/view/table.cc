#include "tools/asof/view/table.h"

#include <unistd.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "log/util/status.h"
#include "tools/asof/io/output.h"

namespace asof::tools {
namespace {

constexpr size_t kGap = 2;
constexpr size_t kCutWidthMin = 12;
constexpr size_t kEssentialWidthMax = 60;

size_t TotalWidth(const std::vector<size_t>& widths, const std::vector<Column>& columns,
                  size_t cut) {
  size_t total = 0;
  for (size_t i = 0; i < widths.size(); ++i) {
    if (widths[i] > 0)
      total +=
          (columns[i].essential || columns[i].uncut ? widths[i] : std::min(widths[i], cut)) + kGap;
  }
  return total - std::min(total, kGap);
}

// Returns the width of each column. A column that is left out gets zero.
std::vector<size_t> FitWidths(const std::vector<Column>& columns,
                              const std::vector<std::vector<std::string>>& rows) {
  const size_t room = TerminalColumns(STDOUT_FILENO);
  std::vector<size_t> widths;
  for (size_t i = 0; i < columns.size(); ++i) {
    size_t width = DisplayWidth(columns[i].title);
    for (const auto& row : rows) width = std::max(width, DisplayWidth(Shorten(row[i], room)));
    widths.push_back(columns[i].essential ? std::min(width, kEssentialWidthMax) : width);
  }
  const auto first_other = static_cast<size_t>(
      std::find_if(columns.begin(), columns.end(), [](const Column& c) { return !c.essential; }) -
      columns.begin());
  for (size_t i = columns.size(); i-- > first_other + 1;) {
    if (!columns[i].essential && TotalWidth(widths, columns, kCutWidthMin) > room) widths[i] = 0;
  }
  size_t cut = room;
  while (cut > kCutWidthMin && TotalWidth(widths, columns, cut) > room) --cut;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (!columns[i].essential && !columns[i].uncut) widths[i] = std::min(widths[i], cut);
  }
  return widths;
}

}  // namespace

absl::Status PrintTable(const std::vector<Column>& columns,
                        const std::vector<std::vector<std::string>>& rows) {
  const std::vector<size_t> widths = FitWidths(columns, rows);
  const auto print = [&](const std::vector<std::string>& cells, bool header) {
    std::string line;
    for (size_t i = 0; i < cells.size(); ++i) {
      if (widths[i] == 0) continue;
      const std::string cell = Shorten(cells[i], widths[i]);
      line += Paint(header ? Style::kBold : columns[i].style, cell);
      line.append(widths[i] + kGap - DisplayWidth(cell), ' ');
    }
    absl::StripTrailingAsciiWhitespace(&line);
    return PrintLine(line);
  };
  std::vector<std::string> titles;
  std::vector<std::string> left_out;
  for (size_t i = 0; i < columns.size(); ++i) {
    titles.push_back(columns[i].title);
    if (widths[i] == 0) left_out.push_back(columns[i].title);
  }
  ASOF_RETURN_IF_ERROR(print(titles, true));
  for (const auto& row : rows) ASOF_RETURN_IF_ERROR(print(row, false));
  if (left_out.empty()) return absl::OkStatus();
  const std::string names = Cat("\"", absl::StrJoin(left_out, "\", \""), "\"");
  return PrintLine(
      Paint(Style::kDim, left_out.size() == 1
                             ? Cat("The column ", names, " does not fit; use --json to see it.")
                             : Cat("The columns ", names, " do not fit; use --json to see them.")));
}

}  // namespace asof::tools
