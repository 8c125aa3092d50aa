// Numbers as people and spreadsheets write them.
#ifndef ASOF_CORE_ROWS_NUMBERS_H_
#define ASOF_CORE_ROWS_NUMBERS_H_

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/rows/convention.h"
#include "core/schema/plan.h"

namespace asof::core {

// Whether text is a number as JSON spells one.
bool IsPlainNumber(std::string_view text);

// Reads the numbers of one file: 1234.5 may be `1,234.50`, `1.234,5`, `1 234,5` or `$1,234.50`.
// Only a number such as `1,234` is ambiguous. The other numbers of its field may settle it or,
// where one reading is far more likely anyway, those of other fields.
class NumberReader {
 public:
  // A file with semicolons between its cells may well have decimal commas.
  NumberReader(std::optional<char> decimal_mark, bool has_semicolons)
      : decimal_mark_(decimal_mark), has_semicolons_(has_semicolons) {}

  // Learns what a number that is yet to be read shows about the file.
  void Preview(const FieldPlan& field, std::string_view text);

  // Returns the number as JSON spells it. Text that is no number is returned as it is.
  absl::StatusOr<std::string> Read(const FieldPlan& field, std::string_view text, bool is_integer);

 private:
  std::optional<bool> HasDecimalComma(const Convention& of_field, char found,
                                      bool is_integer) const;

  const std::optional<char> decimal_mark_;
  const bool has_semicolons_;
  // Whether the decimal mark is a comma.
  Convention of_file_;
  std::map<const FieldPlan*, Convention> of_fields_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_NUMBERS_H_
