#include "tools/asof/view/resource_table.h"

#include <set>

#include "log/util/status.h"
#include "tools/asof/view/fields.h"
#include "tools/asof/view/table.h"

namespace asof::tools {
namespace {

// In a column, a string needs its quotes only if it is empty or has escapes.
std::string Cell(std::string_view text) {
  if (text.size() > 2 && text.starts_with('"') && text.find('\\') == std::string_view::npos) {
    text = text.substr(1, text.size() - 2);
  }
  return Shorten(text, kCellWidthMax);
}

// A wrapper around a list or a map is shown as that list or map.
std::string FieldCell(const core::FieldPlan& field, const core::Record& run) {
  if (field.kind == core::FieldKind::kMessage && !run.payload.empty() &&
      field.message->shape == core::Shape::kCollectionWrapper) {
    return Cell(ValueText(field.message->fields.front(), run.payload));
  }
  return Cell(ValueText(field, run.raw));
}

}  // namespace

absl::Status ResourceTable::Add(std::string_view resource, Time time) {
  Row& row = rows_.emplace_back();
  for (const std::string& part : model_.key.PartValues(resource)) {
    row.key.push_back(Cell(part));
  }
  core::WireReader reader(resource);
  for (core::Record run; reader.NextRun(run);) {
    const core::FieldPlan* field = model_.plan->Find(run.number);
    if (field != nullptr && !model_.key.Covers(run.number))
      row.fields[field] = FieldCell(*field, run);
  }
  row.time = time;
  return rows_.size() < kRowsPerTable ? absl::OkStatus() : Flush();
}

absl::Status ResourceTable::Flush() {
  if (rows_.empty()) return absl::OkStatus();
  std::set<const core::FieldPlan*> fields;
  for (const Row& row : rows_) {
    for (const auto& [field, cell] : row.fields) fields.insert(field);
  }
  std::vector<Column> columns;
  for (const std::string& part : model_.key.PartNames()) {
    columns.push_back({part, Style::kCyan, true});
  }
  for (const core::FieldPlan* field : fields) columns.push_back({field->name});
  columns.push_back({.title = "changed", .style = Style::kDim, .uncut = true});
  std::vector<std::vector<std::string>> cells;
  for (Row& row : std::exchange(rows_, {})) {
    std::vector<std::string>& line = cells.emplace_back(std::move(row.key));
    for (const core::FieldPlan* field : fields) line.push_back(row.fields[field]);
    line.push_back(FormatTime(row.time));
  }
  return PrintTable(columns, cells);
}

}  // namespace asof::tools
