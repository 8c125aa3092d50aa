// Giving a connection of SQLite the tables of a store. See docs/sql.md.
#ifndef ASOF_TOOLS_SQL_ATTACH_H_
#define ASOF_TOOLS_SQL_ATTACH_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "tools/sql/session.h"

struct sqlite3;
struct sqlite3_api_routines;

namespace asof::sql {

// What SQLite calls as an extension's entry point. It must have run before Attach. It adds the
// function asof_open(STORE), which opens a store and attaches it.
int StartExtension(sqlite3* db, char** message, const sqlite3_api_routines* api);

// Adds the tables, and returns their names. Those of a model go by its full name, and by its last
// part too if no other table could have that name.
absl::StatusOr<std::vector<std::string>> Attach(sqlite3* db,
                                                const std::shared_ptr<Session>& session);

}  // namespace asof::sql

#endif  // ASOF_TOOLS_SQL_ATTACH_H_
