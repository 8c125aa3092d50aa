// A connection to SQLite, for one thread at a time. A failure throws.
#ifndef ASOF_BENCH_SQLITE_H_
#define ASOF_BENCH_SQLITE_H_

#include <sqlite3.h>

#include <cstdint>
#include <filesystem>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

namespace asof::bench {

class Sqlite {
 public:
  struct Close {
    void operator()(sqlite3* db) const { sqlite3_close(db); }
    void operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }
  };
  using Statement = std::unique_ptr<sqlite3_stmt, Close>;

  // It has a write-ahead log, and a cache and a map that hold everything. `first` is run before
  // that is set up.
  Sqlite(const std::filesystem::path& file, const char* first) {
    sqlite3* db = nullptr;
    const int code =
        sqlite3_open_v2(file.c_str(), &db,
                        SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
    db_.reset(db);
    Expect(SQLITE_OK, code);
    Run(first);
    Run("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "PRAGMA cache_size = -4000000; PRAGMA mmap_size = 4000000000");
  }

  bool IsInTransaction() const { return sqlite3_get_autocommit(db_.get()) == 0; }

  void Run(const char* sql) const {
    Expect(SQLITE_OK, sqlite3_exec(db_.get(), sql, nullptr, nullptr, nullptr));
  }

  void AddFunction(const char* name, void (*call)(sqlite3_context*, int, sqlite3_value**)) const {
    Expect(SQLITE_OK,
           sqlite3_create_function(db_.get(), name, 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, nullptr,
                                   call, nullptr, nullptr));
  }

  Statement Prepare(const char* sql) const {
    sqlite3_stmt* statement = nullptr;
    Expect(SQLITE_OK, sqlite3_prepare_v2(db_.get(), sql, -1, &statement, nullptr));
    return Statement(statement);
  }

  // Runs a statement, and calls `visit` with the first column of each row.
  template <typename Visit, typename... Values>
  void ForEach(const Statement& statement, const Visit& visit, const Values&... values) const {
    [[maybe_unused]] int position = 0;
    (Bind(statement.get(), ++position, values), ...);
    int code = sqlite3_step(statement.get());
    for (; code == SQLITE_ROW; code = sqlite3_step(statement.get())) {
      const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement.get(), 0));
      visit(std::string_view(bytes, static_cast<size_t>(sqlite3_column_bytes(statement.get(), 0))));
    }
    Expect(SQLITE_DONE, code);
    sqlite3_reset(statement.get());
  }

  // Likewise, but returns that of the one row, or nothing.
  template <typename... Values>
  std::string Call(const Statement& statement, const Values&... values) const {
    std::string result;
    ForEach(
        statement, [&](std::string_view column) { result = column; }, values...);
    return result;
  }

 private:
  void Expect(int wanted, int code) const {
    if (code != wanted) throw std::runtime_error(sqlite3_errmsg(db_.get()));
  }

  // With no destructor, SQLite does not copy the bytes.
  void Bind(sqlite3_stmt* statement, int position, std::string_view bytes) const {
    Expect(SQLITE_OK,
           sqlite3_bind_blob64(statement, position, bytes.data(), bytes.size(), nullptr));
  }
  void Bind(sqlite3_stmt* statement, int position, uint64_t number) const {
    Expect(SQLITE_OK, sqlite3_bind_int64(statement, position, static_cast<sqlite3_int64>(number)));
  }

  std::unique_ptr<sqlite3, Close> db_;
};

}  // namespace asof::bench

#endif  // ASOF_BENCH_SQLITE_H_
