// Finding the field that a column means.
#ifndef ASOF_CORE_ROWS_COLUMNS_H_
#define ASOF_CORE_ROWS_COLUMNS_H_

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/rows/file_options.h"
#include "core/schema/plan.h"

namespace asof::core {

// A name in lower case, and without the spaces and marks of ASCII. Names that agree in this match.
std::string LooseName(std::string_view name);

// Returns the rename for a column, or null, and tells the options that it is used.
const Rename* RenameOf(std::string_view column, const FileOptions& options);

// Where a column's values go.
struct ColumnPath {
  std::vector<std::string> names;  // The members of the resource's JSON that lead there.
  const FieldPlan* field = nullptr;
  uint32_t number = 0;  // Of the first field on the way.

  // Paths that start alike sort together. Fields come by number, as their canonical form has them.
  auto order() const { return std::tie(number, names); }
};

class ColumnFinder {
 public:
  // Both must outlive it.
  ColumnFinder(const MessagePlan& model, const FileOptions& options)
      : model_(model), options_(options) {}

  // Whether a column of the model itself would be found, were nothing ignored.
  bool Knows(const std::string& column);

  // Finds a column of `plan`, which is the model or a message within it. Returns null for one that
  // is to be ignored. The result lasts until Trim is called.
  absl::StatusOr<const ColumnPath*> Find(const MessagePlan& plan, std::string_view column,
                                         bool is_top);

  // Forgets the results, if they have become many.
  void Trim();

 private:
  // The fields whose names agree with `name`, as LooseName has them.
  const std::vector<const FieldPlan*>& Namesakes(const MessagePlan& plan, std::string_view name);
  bool IsExactName(const MessagePlan& plan, std::string_view name);
  absl::StatusOr<const FieldPlan*> FindLoosely(const MessagePlan& plan, std::string_view name);
  absl::Status ResolveIn(const MessagePlan& plan, std::string_view name, ColumnPath& path);
  absl::Status ResolveRest(std::string_view rest, ColumnPath& path);

  const MessagePlan& model_;
  const FileOptions& options_;
  std::map<const MessagePlan*, std::map<std::string, std::vector<const FieldPlan*>>> by_loose_name_;
  // To find the nearest name is slow, so it is done only for an error that will be shown.
  bool suggests_names_ = false;
  // Keyed by the message, which is null at the top, and the column.
  std::map<std::pair<const MessagePlan*, std::string>, ColumnPath> found_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_COLUMNS_H_
