// SQLite with a write-ahead log, prepared statements, and a cache and a map that hold everything.
#include <mutex>

#include "bench/current_states.h"
#include "bench/meters.h"
#include "bench/sqlite.h"
#include "bench/subject.h"

namespace asof::bench {
namespace {

class SqliteSubject : public Subject {
 public:
  SqliteSubject(const Workload& workload, const std::filesystem::path& directory)
      : Subject(workload, directory),
        states_(workload),
        db_(directory / "history.db", "PRAGMA locking_mode = EXCLUSIVE") {
    db_.Run(
        "PRAGMA wal_autocheckpoint = 100000;"
        "CREATE TABLE versions (key BLOB, time INTEGER, value BLOB, PRIMARY KEY (key, time)) "
        "WITHOUT ROWID");
    select_ = db_.Prepare(
        "SELECT value FROM versions WHERE key = ? AND time <= ? ORDER BY time DESC LIMIT 1");
    insert_ = db_.Prepare("INSERT INTO versions VALUES (?, ?, ?)");
  }

  void Apply(Writes batch) override {
    const std::lock_guard lock(mutex_);
    if (!db_.IsInTransaction()) db_.Run("BEGIN");
    for (const Write& write : batch)
      db_.Call(insert_, workload_.keys[write.resource], count_++, Serialized(states_.Apply(write)));
    db_.Run("COMMIT");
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

  void Settle() override { db_.Run("PRAGMA wal_checkpoint(TRUNCATE)"); }

  // Small pages are the best to write, and full large ones to read. The reads that follow share one
  // transaction.
  double CompactToMegabytes() override {
    db_.Run(
        "PRAGMA journal_mode = OFF; PRAGMA page_size = 16384; VACUUM; PRAGMA journal_mode = WAL");
    db_.Run("BEGIN");
    return MegabytesIn(directory_);
  }

  std::string Read(const std::string& key, uint64_t time) override {
    return db_.Call(select_, key, std::min(time, count_));
  }

 private:
  std::mutex mutex_;
  CurrentStates states_;
  size_t count_ = 0;
  const Sqlite db_;
  Sqlite::Statement insert_;
  Sqlite::Statement select_;
};

}  // namespace

std::unique_ptr<Subject> NewSqlite(const Workload& workload,
                                   const std::filesystem::path& directory) {
  return std::make_unique<SqliteSubject>(workload, directory);
}

}  // namespace asof::bench
