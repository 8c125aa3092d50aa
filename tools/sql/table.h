// What a table must do to be one of SQLite's virtual tables.
#ifndef ASOF_TOOLS_SQL_TABLE_H_
#define ASOF_TOOLS_SQL_TABLE_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "tools/sql/session.h"
#include "tools/sql/sqlite_api.h"

namespace asof::sql {

struct Column {
  // What a constraint on the column does for a read.
  enum class Use : uint8_t {
    kNone,
    kArgument,  // It is hidden, and takes an argument of the table, as in Company('2020-01-01').
    kIdentity,  // It is hidden, and tells each row from all others. A table has exactly one.
    kTested,    // The store tests it, so fewer rows come back.
    kIndexed,   // The store reads less.
    kKey,       // Likewise, and equality on all such columns leaves one resource.
  };

  std::string name;
  std::string type = "TEXT";
  Use use = Use::kNone;
  const char* collation = "BINARY";
  bool is_hidden = false;
  // Whether the store can give the rows in this column's order cheaply.
  bool sorts_up = false;
  bool sorts_down = false;
};

// A table may return rows that fail a constraint, since SQLite tests them all again. So `<` and `>`
// are taken as `<=` and `>=`.
struct Constraint {
  size_t column = 0;
  bool bounds_below = false;  // Equality bounds both ways.
  bool bounds_above = false;
  sqlite3_value* value = nullptr;

  bool operator==(const Constraint&) const = default;
};

// What a statement wants of a table.
struct Request {
  bool Uses(size_t column) const { return (used >> std::min<size_t>(column, 63) & 1) != 0; }

  // The text of an argument, if it is given.
  std::optional<std::string> Argument(size_t column) const;

  // No time outside these, as FormatTime writes it, passes the constraints on the column.
  struct Times {
    Time first = Time::min();
    Time last = Time::max();
  };
  Times TimesIn(size_t column) const;

  bool operator==(const Request&) const = default;

  std::vector<Constraint> constraints = {};
  uint64_t used = 0;  // A bit for each column that the statement reads, and one for all past 62.
  std::optional<size_t> sorted_by = {};
  bool descending = false;
};

class Rows {
 public:
  virtual ~Rows() = default;

  // Moves to the next row, or to the first. Returns false at the end.
  virtual absl::StatusOr<bool> Next() = 0;

  // Gives SQLite one cell of that row. It is NULL unless this sets it.
  virtual absl::Status Put(size_t column, sqlite3_context* cell) = 0;
};

class Table {
 public:
  virtual ~Table() = default;

  virtual const std::vector<Column>& columns() const = 0;

  // Null stands for no rows. `instant` outlives the rows, and `request` only this call.
  virtual absl::StatusOr<std::unique_ptr<Rows>> Open(Instant& instant, const Request& request) = 0;
};

// Gives the connection a table, which is made when a statement first names it.
using MakeTable = std::function<absl::StatusOr<std::unique_ptr<Table>>(Instant&)>;
absl::Status AddTable(sqlite3* db, const std::string& name, std::shared_ptr<Session> session,
                      MakeTable make);

}  // namespace asof::sql

#endif  // ASOF_TOOLS_SQL_TABLE_H_
