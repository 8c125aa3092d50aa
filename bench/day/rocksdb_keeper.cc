// RocksDB with two column families: the current states, and the versions with the commits' authors.
#include <rocksdb/filter_policy.h>
#include <rocksdb/slice_transform.h>

#include <array>

#include "bench/day/keeper.h"
#include "bench/rocksdb.h"

namespace asof::bench {
namespace {

class KeptInRocksDb : public Keeper {
 public:
  KeptInRocksDb(const Workload& workload, const std::filesystem::path& directory,
                uint32_t snapshot_period)
      : workload_(workload), snapshot_period_(snapshot_period) {
    rocksdb::BlockBasedTableOptions table = RocksDbTable();
    table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
    rocksdb::Options current = TunedRocksDb(table);
    current.create_missing_column_families = true;
    // With two column families, version 7.8 crashes in a flush if logs are used again.
    current.recycle_log_file_num = 0;
    current.wal_recovery_mode = rocksdb::Options().wal_recovery_mode;
    current.memtable_prefix_bloom_size_ratio = 0.02;
    current.memtable_whole_key_filtering = true;
    // Files are written out as they grow, so that a commit's sync does not wait behind a whole one.
    current.bytes_per_sync = 1 << 20;
    current.level_compaction_dynamic_level_bytes = true;
    table.whole_key_filtering = false;
    rocksdb::Options history = current;
    history.memtable_whole_key_filtering = false;
    history.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
    history.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(workload.keys.front().size()));
    std::vector<rocksdb::ColumnFamilyHandle*> families;
    rocksdb::DB* db = nullptr;
    Check(rocksdb::DB::Open(current, directory,
                            {{rocksdb::kDefaultColumnFamilyName, current}, {"history", history}},
                            &families, &db));
    db_.reset(db);
    current_.reset(families[0]);
    history_.reset(families[1]);
  }

  // With no log to replay, it opens faster.
  ~KeptInRocksDb() override {
    db_->Flush({}, {current_.get(), history_.get()}).PermitUncheckedError();
  }

  // A current state's first byte counts the versions since the last that was stored whole.
  uint64_t Commit(Writes writes) override {
    std::vector<rocksdb::Slice> keys;
    keys.reserve(writes.size());
    for (const Write& write : writes) keys.emplace_back(workload_.keys[write.resource]);
    std::vector<rocksdb::PinnableSlice> stored(keys.size());
    std::vector<rocksdb::Status> found(keys.size());
    db_->MultiGet({}, current_.get(), keys.size(), keys.data(), stored.data(), found.data());
    rocksdb::WriteBatch rows;
    Check(rows.Put(history_.get(), RowKey("", ++time_), kAuthor));
    for (size_t i = 0; i < writes.size(); ++i) {
      if (!found[i].IsNotFound()) Check(found[i]);
      const bool exists = found[i].ok();
      const auto age = static_cast<char>(
          exists ? (static_cast<uint8_t>(stored[i][0]) + 1U) % snapshot_period_ : 0);
      const std::string& whole =
          Patched(exists ? stored[i].ToStringView().substr(1) : "", writes[i].value);
      Put(*current_, keys[i], age, whole, rows);
      Put(*history_, RowKey(workload_.keys[writes[i].resource], time_),
          age == 0 ? kWholeRow : kPatchRow, age == 0 ? whole : writes[i].value, rows);
    }
    rocksdb::WriteOptions options;
    options.sync = true;
    Check(db_->Write(options, &rows));
    return time_;
  }

  void Settle() override { SettleRocksDb(*db_); }

  std::string ReadLatest(const std::string& key) override {
    rocksdb::PinnableSlice value;
    Check(db_->Get({}, current_.get(), key, &value));
    return std::string(value.ToStringView().substr(1));
  }

  // One iterator serves many reads. It is renewed now and then, since it keeps old files.
  std::string ReadAt(const std::string& key, uint64_t time) override {
    constexpr size_t kReadsPerIterator = 1000;
    if (past_reads_++ % kReadsPerIterator == 0) cursor_.reset(db_->NewIterator({}, history_.get()));
    return versions_.Read(*cursor_, key, time);
  }

  size_t ScanPresent() override {
    const std::unique_ptr<rocksdb::Iterator> cursor(db_->NewIterator({}, current_.get()));
    size_t count = 0;
    for (cursor->SeekToFirst(); cursor->Valid(); cursor->Next())
      count += cursor->value().ToString().size() > 1 ? 1U : 0U;
    Check(cursor->status());
    return count;
  }

 private:
  static void Put(rocksdb::ColumnFamilyHandle& family, rocksdb::Slice key, char first,
                  const std::string& rest, rocksdb::WriteBatch& rows) {
    const std::array<rocksdb::Slice, 2> value = {rocksdb::Slice(&first, 1), rest};
    Check(rows.Put(&family, {&key, 1}, {value.data(), value.size()}));
  }

  const Workload& workload_;
  const uint32_t snapshot_period_;
  uint64_t time_ = 0;
  size_t past_reads_ = 0;
  VersionReader versions_;
  std::unique_ptr<rocksdb::DB> db_;
  std::unique_ptr<rocksdb::ColumnFamilyHandle> current_;
  std::unique_ptr<rocksdb::ColumnFamilyHandle> history_;
  std::unique_ptr<rocksdb::Iterator> cursor_;
};

}  // namespace

OpenKeeper RocksDbKeeper(uint32_t snapshot_period) {
  return [snapshot_period](const Workload& workload, const std::filesystem::path& directory) {
    return std::make_unique<KeptInRocksDb>(workload, directory, snapshot_period);
  };
}

}  // namespace asof::bench
