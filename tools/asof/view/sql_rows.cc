#include "tools/asof/view/sql_rows.h"

#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/io/output.h"
#include "tools/asof/view/csv.h"
#include "tools/asof/view/table.h"

namespace asof::tools {

absl::Status SqlRowPrinter::PrintCsvHeader() {
  return std::exchange(has_printed_, true) ? absl::OkStatus() : CsvLine().AddAll(names_).Print();
}

absl::Status SqlRowPrinter::Add(const std::vector<SqlCell>& row) {
  if (format_ == Format::kJson) {
    JsonLine line;
    for (size_t i = 0; i < row.size(); ++i) {
      if (row[i].kind == SqlCell::Kind::kText) {
        line.Add(names_[i], row[i].text);
      } else {
        line.AddJson(names_[i], row[i].kind == SqlCell::Kind::kNull ? "null" : row[i].text);
      }
    }
    return line.To(PrintLine);
  }

  if (format_ == Format::kCsv) {
    ASOF_RETURN_IF_ERROR(PrintCsvHeader());
    CsvLine line;
    for (const SqlCell& cell : row)
      cell.kind == SqlCell::Kind::kText ? line.Add(cell.text) : line.AddAsItIs(cell.text);
    return line.Print();
  }

  std::vector<std::string>& cells = rows_.emplace_back();
  for (const SqlCell& cell : row)
    cells.push_back(Shorten(core::Printable(cell.text), kCellWidthMax));
  return rows_.size() < kRowsPerTable ? absl::OkStatus() : FlushTable();
}

absl::Status SqlRowPrinter::FlushTable() {
  std::vector<Column> columns;
  columns.reserve(names_.size());
  for (const std::string& name : names_) columns.push_back({core::Printable(name)});
  has_printed_ = true;
  return PrintTable(columns, std::exchange(rows_, {}));
}

absl::Status SqlRowPrinter::Finish() {
  if (format_ == Format::kCsv) return PrintCsvHeader();
  if (!rows_.empty()) return FlushTable();
  return format_ == Format::kTable && !has_printed_ ? PrintLine("Found no rows.")
                                                    : absl::OkStatus();
}

}  // namespace asof::tools
