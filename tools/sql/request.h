// Answering SQLite's planner.
#ifndef ASOF_TOOLS_SQL_REQUEST_H_
#define ASOF_TOOLS_SQL_REQUEST_H_

#include <optional>
#include <string>
#include <vector>

#include "tools/sql/table.h"

namespace asof::sql {

// Takes what a table can use of what `info` offers, and says there what that would cost. The
// result's constraints have no values yet. Returns nothing if an argument's value would not be
// known.
std::optional<Request> ChooseRequest(const std::vector<Column>& columns, sqlite3_index_info& info);

// For EXPLAIN QUERY PLAN.
std::string Describe(const std::vector<Column>& columns, const Request& request);

}  // namespace asof::sql

#endif  // ASOF_TOOLS_SQL_REQUEST_H_
