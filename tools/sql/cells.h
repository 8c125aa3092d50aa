// A field's value as one of SQLite's, and back. See docs/sql.md.
#ifndef ASOF_TOOLS_SQL_CELLS_H_
#define ASOF_TOOLS_SQL_CELLS_H_

#include <optional>
#include <string>
#include <string_view>

#include "core/schema/field_path.h"
#include "tools/sql/sqlite_api.h"

namespace asof::sql {

// In all of these, the path goes through no list and no whole map, but may end on one.

// Such as "INTEGER".
std::string_view SqlTypeOf(const core::FieldPath& path);

// Whether the field's values are JSON in SQL.
bool IsNested(const core::FieldPath& path);

// Whether SQLite puts the cells in the order in which the store puts the values.
bool SortsAlike(const core::FieldPath& path);

void PutCell(const core::FieldPath& path, std::string_view resource, sqlite3_context* cell);

// Returns a literal of a filter, such that a cell which is at least, at most or equal to `value`
// has a field that is so too. It returns nothing if it cannot tell, and what it returns may be out
// of the field's range. It is not for timestamps.
std::optional<std::string> LiteralFor(const core::FieldPath& path, sqlite3_value* value,
                                      bool is_equality);

}  // namespace asof::sql

#endif  // ASOF_TOOLS_SQL_CELLS_H_
