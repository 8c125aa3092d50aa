// SQLite with a write-ahead log, prepared statements, and a cache and a map that hold everything.
#include <sqlite3.h>

#include <mutex>
#include <stdexcept>

#include "bench/current_states.h"
#include "bench/meters.h"
#include "bench/subject.h"

namespace asof::bench {
namespace {

class SqliteSubject : public Subject {
 public:
  SqliteSubject(const Workload& workload, const std::filesystem::path& directory)
      : Subject(workload, directory), states_(workload) {
    sqlite3* db = nullptr;
    const int code =
        sqlite3_open_v2((directory / "history.db").c_str(), &db,
                        SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
    db_.reset(db);
    Expect(SQLITE_OK, code);
    Run("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "PRAGMA cache_size = -4000000; PRAGMA mmap_size = 4000000000;"
        "PRAGMA wal_autocheckpoint = 100000;"
        "CREATE TABLE versions (key BLOB, time INTEGER, value BLOB, PRIMARY KEY (key, time)) "
        "WITHOUT ROWID");
    select_ = Prepare(
        "SELECT value FROM versions WHERE key = ? AND time <= ? ORDER BY time DESC LIMIT 1");
    insert_ = Prepare("INSERT INTO versions VALUES (?, ?, ?)");
  }

  void Apply(Writes batch) override {
    const std::lock_guard lock(mutex_);
    if (sqlite3_get_autocommit(db_.get()) != 0) Run("BEGIN");
    for (const Write& write : batch) {
      Start(insert_, workload_.keys[write.resource], count_++);
      Bind(insert_, 3, Serialized(states_.Apply(write)));
      Expect(SQLITE_DONE, sqlite3_step(insert_.get()));
    }
    Run("COMMIT");
  }

  // In batches, all the patches would write 60 GB. So only the first tenth are timed, while its
  // tree is small and it is fastest, and the rest share a transaction.
  double Load() override {
    const Writes patches = workload_.patches;
    const Writes timed = patches.first(patches.size() / 10);
    ApplyAll(workload_.resources);
    const Stopwatch stopwatch;
    ApplyAll(timed);
    const double rate = stopwatch.Rate(timed.size());
    Apply(patches.subspan(timed.size()));
    Settle();
    return rate;
  }

  void Settle() override { Run("PRAGMA wal_checkpoint(TRUNCATE)"); }

  // Small pages are the best to write, and full large ones to read. The reads that follow share one
  // transaction.
  double CompactToMegabytes() override {
    Run("PRAGMA journal_mode = OFF; PRAGMA page_size = 16384; VACUUM; PRAGMA journal_mode = WAL");
    Run("BEGIN");
    return MegabytesIn(directory_);
  }

  std::string Read(const std::string& key, uint64_t time) override {
    Start(select_, key, std::min(time, count_));
    Expect(SQLITE_ROW, sqlite3_step(select_.get()));
    const auto* value = static_cast<const char*>(sqlite3_column_blob(select_.get(), 0));
    std::string version(value, static_cast<size_t>(sqlite3_column_bytes(select_.get(), 0)));
    sqlite3_reset(select_.get());
    return version;
  }

 private:
  struct Close {
    void operator()(sqlite3* db) const { sqlite3_close(db); }
    void operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }
  };
  using Statement = std::unique_ptr<sqlite3_stmt, Close>;

  void Expect(int wanted, int code) const {
    if (code != wanted) throw std::runtime_error(sqlite3_errmsg(db_.get()));
  }

  void Run(const char* sql) const {
    Expect(SQLITE_OK, sqlite3_exec(db_.get(), sql, nullptr, nullptr, nullptr));
  }

  Statement Prepare(const char* sql) const {
    sqlite3_stmt* statement = nullptr;
    Expect(SQLITE_OK, sqlite3_prepare_v2(db_.get(), sql, -1, &statement, nullptr));
    return Statement(statement);
  }

  // With no destructor, SQLite does not copy the bytes.
  void Bind(const Statement& statement, int position, const std::string& bytes) const {
    Expect(SQLITE_OK,
           sqlite3_bind_blob64(statement.get(), position, bytes.data(), bytes.size(), nullptr));
  }

  void Start(const Statement& statement, const std::string& key, uint64_t time) const {
    sqlite3_reset(statement.get());
    Bind(statement, 1, key);
    Expect(SQLITE_OK, sqlite3_bind_int64(statement.get(), 2, static_cast<sqlite3_int64>(time)));
  }

  std::mutex mutex_;
  CurrentStates states_;
  size_t count_ = 0;
  std::unique_ptr<sqlite3, Close> db_;
  Statement insert_;
  Statement select_;
};

}  // namespace

std::unique_ptr<Subject> NewSqlite(const Workload& workload,
                                   const std::filesystem::path& directory) {
  return std::make_unique<SqliteSubject>(workload, directory);
}

}  // namespace asof::bench
