// SQLite, through the table of functions that it hands to an extension. So the same code works in
// any program that loads it, whichever copy of SQLite that has.
#ifndef ASOF_TOOLS_SQL_SQLITE_API_H_
#define ASOF_TOOLS_SQL_SQLITE_API_H_

#include <sqlite3ext.h>

#include <string_view>

SQLITE_EXTENSION_INIT3

namespace asof::sql {

// The bytes last until SQLite changes the value.
inline std::string_view TextOf(sqlite3_value* value) {
  const void* const bytes = sqlite3_value_type(value) == SQLITE_BLOB ? sqlite3_value_blob(value)
                                                                     : sqlite3_value_text(value);
  if (bytes == nullptr) return "";
  return {static_cast<const char*>(bytes), static_cast<size_t>(sqlite3_value_bytes(value))};
}

// SQLite copies the bytes. To it, a null pointer would mean NULL.
inline void SetText(std::string_view text, sqlite3_context* cell) {
  sqlite3_result_text64(cell, text.empty() ? "" : text.data(), text.size(), SQLITE_TRANSIENT,
                        SQLITE_UTF8);
}

inline void SetBlob(std::string_view bytes, sqlite3_context* cell) {
  sqlite3_result_blob64(cell, bytes.empty() ? "" : bytes.data(), bytes.size(), SQLITE_TRANSIENT);
}

}  // namespace asof::sql

#endif  // ASOF_TOOLS_SQL_SQLITE_API_H_
