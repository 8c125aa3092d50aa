// SQLite with tables of current states, of versions and of commits, and a connection for each
// thread.
#include "bench/current_states.h"
#include "bench/day/keeper.h"
#include "bench/sqlite.h"

namespace asof::bench {
namespace {

// Versions are appended, and found through an index. That dirties far fewer pages for a commit than
// a table in the order of its keys does.
constexpr const char* kSqliteTables =
    "PRAGMA wal_autocheckpoint = 10000;"
    "CREATE TABLE IF NOT EXISTS current (key BLOB UNIQUE, value BLOB);"
    "CREATE TABLE IF NOT EXISTS versions (key BLOB, time INTEGER, value BLOB, UNIQUE (key, time));"
    "CREATE TABLE IF NOT EXISTS commits (time INTEGER PRIMARY KEY, author)";

class KeptInSqlite : public Keeper {
 public:
  KeptInSqlite(const Workload& workload, const std::filesystem::path& directory)
      : workload_(workload),
        writer_(directory / "day.db", kSqliteTables),
        reader_(directory / "day.db", "PRAGMA busy_timeout = 10000") {}

  uint64_t Commit(Writes writes) override {
    writer_.Run("BEGIN IMMEDIATE");
    writer_.Call(add_commit_, ++time_, kAuthor);
    for (const Write& write : writes) {
      const std::string& key = workload_.keys[write.resource];
      const std::string& whole = Patched(writer_.Call(get_to_write_, key), write.value);
      writer_.Call(put_, key, whole);
      writer_.Call(add_version_, key, time_, whole);
    }
    writer_.Run("COMMIT");
    return time_;
  }

  std::string ReadLatest(const std::string& key) override { return reader_.Call(get_, key); }

  std::string ReadAt(const std::string& key, uint64_t time) override {
    return reader_.Call(get_at_, key, time);
  }

  size_t ScanPresent() override {
    size_t count = 0;
    reader_.ForEach(scan_,
                    [&](std::string_view value) { count += std::string(value).empty() ? 0U : 1U; });
    return count;
  }

 private:
  static constexpr const char* kGet = "SELECT value FROM current WHERE key = ?";

  const Workload& workload_;
  uint64_t time_ = 0;
  const Sqlite writer_;
  const Sqlite reader_;
  const Sqlite::Statement add_commit_ = writer_.Prepare("INSERT INTO commits VALUES (?, ?)");
  const Sqlite::Statement get_to_write_ = writer_.Prepare(kGet);
  const Sqlite::Statement put_ =
      writer_.Prepare("INSERT INTO current VALUES (?1, ?2) ON CONFLICT DO UPDATE SET value = ?2");
  const Sqlite::Statement add_version_ = writer_.Prepare("INSERT INTO versions VALUES (?, ?, ?)");
  const Sqlite::Statement get_ = reader_.Prepare(kGet);
  const Sqlite::Statement get_at_ = reader_.Prepare(
      "SELECT value FROM versions WHERE key = ? AND time <= ? ORDER BY time DESC LIMIT 1");
  const Sqlite::Statement scan_ = reader_.Prepare("SELECT value FROM current");
};

}  // namespace

OpenKeeper SqliteKeeper() {
  return [](const Workload& workload, const std::filesystem::path& directory) {
    return std::make_unique<KeptInSqlite>(workload, directory);
  };
}

}  // namespace asof::bench
