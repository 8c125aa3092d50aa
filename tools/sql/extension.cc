// The loadable extension, asof.so.

#include "tools/sql/attach.h"

// NOLINTNEXTLINE(readability-identifier-naming): SQLite makes this name from the file's.
extern "C" int sqlite3_asof_init(sqlite3* db, char** message, const sqlite3_api_routines* api) {
  return asof::sql::StartExtension(db, message, api);
}
