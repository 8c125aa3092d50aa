// The three kinds of table. See docs/sql.md.
#ifndef ASOF_TOOLS_SQL_TABLES_H_
#define ASOF_TOOLS_SQL_TABLES_H_

#include <memory>
#include <string>

#include "tools/sql/table.h"

namespace asof::sql {

// A model's resources at one time.
absl::StatusOr<std::unique_ptr<Table>> NewStateTable(const std::string& model, Instant& instant);

// Every version of a model's resources.
absl::StatusOr<std::unique_ptr<Table>> NewHistoryTable(const std::string& model, Instant& instant);

// The log.
absl::StatusOr<std::unique_ptr<Table>> NewCommitTable(Instant& instant);

}  // namespace asof::sql

#endif  // ASOF_TOOLS_SQL_TABLES_H_
