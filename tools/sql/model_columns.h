// The columns that a model's fields give a table, and the filter and mask that a request makes of
// them.
#ifndef ASOF_TOOLS_SQL_MODEL_COLUMNS_H_
#define ASOF_TOOLS_SQL_MODEL_COLUMNS_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/reads.h"
#include "core/schema/field_path.h"
#include "tools/sql/table.h"

namespace asof::sql {

// The fields of one version of the schema that the columns stand for.
struct BoundFields {
  // `column` is a position among all the table's columns.
  void Put(size_t column, std::string_view resource, sqlite3_context* cell) const;

  // Returns the options that read what the request needs of these columns. `where` is a filter that
  // the statement has given as text.
  absl::StatusOr<GetAllOptions> OptionsFor(const Request& request, const std::string& where) const;

  std::shared_ptr<const core::SchemaCopy> schema;
  const core::Model* model = nullptr;
  size_t first_column = 0;
  std::vector<core::FieldPath> paths = {};
};

// There is a column for each top-level field, and a hidden one for each part of the key and each
// indexed value that is nested. They stay as they are if the schema grows.
class ModelColumns {
 public:
  // Appends them to `columns`. They keep clear of its names, and of those in `later`.
  static absl::StatusOr<ModelColumns> Add(const Instant& instant, const std::string& model,
                                          const std::vector<Column>& later,
                                          std::vector<Column>& columns);

  absl::StatusOr<std::shared_ptr<const BoundFields>> Bind(const Instant& instant);

 private:
  explicit ModelColumns(std::shared_ptr<const BoundFields> bound) : bound_(std::move(bound)) {}

  std::shared_ptr<const BoundFields> bound_;
};

}  // namespace asof::sql

#endif  // ASOF_TOOLS_SQL_MODEL_COLUMNS_H_
