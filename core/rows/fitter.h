// Turning a row as people write it into a resource's JSON, as protobuf spells that.
#ifndef ASOF_CORE_ROWS_FITTER_H_
#define ASOF_CORE_ROWS_FITTER_H_

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/json/builder.h"
#include "core/rows/columns.h"
#include "core/rows/dates.h"
#include "core/rows/numbers.h"

namespace asof::core {

// It changes only names and spellings. What is wrong in any other way, it leaves for JsonToWire to
// refuse.
class Fitter {
 public:
  // What a value was read from.
  enum class Source : uint8_t {
    kCell,  // Text, which may be JSON if its field is no scalar.
    kYaml,  // Its scalars may be spelt as cells are.
    kJson,  // Its scalars stay as they are.
  };

  struct Member {
    const ColumnPath* path;
    Json value;
  };

  // `columns` and `options` must outlive it.
  Fitter(ColumnFinder& columns, const FileOptions& options, bool has_semicolons)
      : columns_(columns), numbers_(options.decimal_mark, has_semicolons), dates_(options) {}

  // Learns what a cell of this field shows about the file.
  void Preview(const FieldPlan& field, std::string_view cell);

  // The cells must be in the order of their paths.
  absl::StatusOr<Json> FitCells(std::span<const Member> cells, size_t line);
  absl::StatusOr<Json> FitObject(const MessagePlan& model, const Json& object, Source source);

 private:
  absl::Status AddMembers(std::span<const Member> members, std::string_view name, size_t line,
                          Source source);
  absl::Status AddMessage(const MessagePlan& plan, const Json& object, std::string_view name,
                          Source source);
  absl::Status AddField(const FieldPlan& field, const Json& value, std::string_view name,
                        Source source);
  absl::Status AddCell(const FieldPlan& field, const Json& cell, std::string_view name);
  absl::Status AddSingle(const FieldPlan& field, const Json& value, std::string_view name,
                         Source source);
  absl::Status AddDay(const Json& value, std::string_view name);
  absl::StatusOr<std::string> Respell(const FieldPlan& whole, std::string_view text);

  ColumnFinder& columns_;
  NumberReader numbers_;
  DateReader dates_;
  JsonBuilder out_;
};

// The scalar field that holds a field's value: the field itself, or the one within its wrapper.
const FieldPlan& Unwrapped(const FieldPlan& field);

// Whether empty text in this field is other than no text.
bool CanHoldEmptyText(const FieldPlan& field);

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_FITTER_H_
