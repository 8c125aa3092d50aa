#include "tools/asof/view/csv.h"

#include <unistd.h>

#include <algorithm>
#include <utility>

#include "core/json/print.h"
#include "core/merge/mask.h"
#include "core/rows/cell_text.h"
#include "core/rows/csv_parser.h"
#include "core/rows/fitter.h"
#include "core/rows/numbers.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/io/output.h"

namespace asof::tools {

CsvLine& CsvLine::AddAsItIs(std::string_view text) {
  if (!std::exchange(is_first_, false)) text_ += ',';
  core::AppendCsvCell(text, text_);
  return *this;
}

CsvLine& CsvLine::Add(std::string_view text, bool may_be_empty) {
  return core::NeedsApostrophe(text, may_be_empty) ? AddAsItIs(Cat("'", text)) : AddAsItIs(text);
}

CsvLine& CsvLine::AddAll(const std::vector<std::string>& texts) {
  for (const std::string& text : texts) Add(text);
  return *this;
}

CsvLine& CsvLine::AddField(const core::FieldPlan& field, std::string_view run) {
  if (run.empty()) return AddAsItIs("");
  const core::FieldPlan& scalar = core::Unwrapped(field);
  if (!field.repeated() && scalar.message == nullptr) {
    core::Record record = core::FirstRecord(run);
    if (&scalar != &field) record = core::FirstRecord(record.payload);
    const std::string text = core::ScalarText(*scalar.descriptor, record);
    const bool is_number = scalar.wire_type != core::WireType::kSized && core::IsPlainNumber(text);
    return is_number ? AddAsItIs(text) : Add(text, core::CanHoldEmptyText(field));
  }
  std::string json;
  core::AppendFieldJson(field, run, json);
  // The quotes around a time or the like are left out. In a Value, they tell "1" from 1.
  const bool is_plain =
      json.starts_with('"') && field.message->well_known != core::WellKnown::kValue;
  return Add(is_plain ? json.substr(1, json.size() - 2) : json, core::CanHoldEmptyText(field));
}

CsvLine& CsvLine::AddKey(const core::Model& model, std::string_view resource) {
  const std::vector<core::KeyColumn>& columns = model.key.columns();
  if (columns.size() == 1 && columns.front().path.size() == 1) {
    const core::FieldPlan& field = *columns.front().path.front();
    if (const auto run = core::FindField(resource, field.number)) return AddField(field, run->raw);
  }
  std::string json;
  core::AppendJson(*model.plan, model.key.Extract(resource), json);
  return Add(json);
}

absl::Status CsvLine::Print() const {
  static const bool kIsTerminal = isatty(STDOUT_FILENO) != 0;
  return PrintLine(kIsTerminal ? core::Printable(text_) : text_);
}

absl::StatusOr<CsvColumns> CsvColumns::PrintHeader(const core::Model& model,
                                                   const std::optional<std::string>& mask,
                                                   const std::vector<std::string>& leading) {
  ASOF_ASSIGN_OR_RETURN(const core::Mask parsed, core::Mask::Parse(model, mask));
  CsvColumns columns;
  columns.model_ = &model;
  CsvLine header;
  header.AddAll(leading);
  for (const core::FieldPlan& field : model.plan->fields) {
    if (!parsed.is_everything() && !model.key.Covers(field.number) &&
        !core::FindField(parsed.tree(), field.number))
      continue;
    columns.fields_.push_back(&field);
    header.Add(std::ranges::count(leading, field.name) > 0 ? Cat("value.", field.name)
                                                           : field.name);
  }
  ASOF_RETURN_IF_ERROR(header.Print());
  return columns;
}

absl::Status CsvColumns::Print(CsvLine line, std::string_view resource, bool has_key_alone) const {
  for (const core::FieldPlan* field : fields_) {
    std::string_view run = core::FieldOrEmpty(resource, field->number).raw;
    // A bare scalar that is absent is zero.
    std::string zero;
    if (run.empty() && field->kind == core::FieldKind::kScalar && !field->has_presence &&
        (!has_key_alone || model_->key.Covers(field->number))) {
      core::AppendScalar({field->number, field->wire_type, 0, {}, {}}, zero);
      run = zero;
    }
    line.AddField(*field, run);
  }
  return line.Print();
}

}  // namespace asof::tools
