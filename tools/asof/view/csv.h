// Printing CSV, in which text stays text in a spreadsheet.
#ifndef ASOF_TOOLS_ASOF_VIEW_CSV_H_
#define ASOF_TOOLS_ASOF_VIEW_CSV_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"

namespace asof::tools {

// One row. Its cells read back as they were, through `asof sync` or `asof import`.
class CsvLine {
 public:
  CsvLine& Add(std::string_view text, bool may_be_empty = false);
  CsvLine& AddAll(const std::vector<std::string>& texts);
  // For a number, which a spreadsheet may take as one.
  CsvLine& AddAsItIs(std::string_view text);

  // Adds a field's value from the run of its records: a scalar as plain text, and else JSON.
  CsvLine& AddField(const core::FieldPlan& field, std::string_view run);
  // Adds a key of one part as plain text, and any other as JSON.
  CsvLine& AddKey(const core::Model& model, std::string_view resource);

  absl::Status Print() const;

 private:
  std::string text_;
  bool is_first_ = true;
};

// The columns for a model's resources, which follow any `leading` ones.
class CsvColumns {
 public:
  // There is one for each top-level field that the mask lets through. `model` must outlive it.
  static absl::StatusOr<CsvColumns> PrintHeader(const core::Model& model,
                                                const std::optional<std::string>& mask,
                                                const std::vector<std::string>& leading);

  // With `has_key_alone`, the fields that are absent are left empty, and not shown as zero.
  absl::Status Print(CsvLine line, std::string_view resource, bool has_key_alone) const;

 private:
  const core::Model* model_ = nullptr;
  std::vector<const core::FieldPlan*> fields_;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_CSV_H_
