// What the subjects that keep history in RocksDB share.
#ifndef ASOF_BENCH_ROCKSDB_H_
#define ASOF_BENCH_ROCKSDB_H_

#include <rocksdb/db.h>
#include <rocksdb/table.h>

#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "bench/current_states.h"
#include "log/util/bytes.h"

namespace asof::bench {

// A row's value starts with one of these.
inline constexpr char kWholeRow = 'w';
inline constexpr char kPatchRow = 'p';

inline void Check(const rocksdb::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

// The newest version comes first, so that one seek finds the last at or before a time.
inline const std::string& RowKey(const std::string& key, uint64_t write) {
  thread_local std::string bytes;
  bytes = key;
  log::AppendBigEndian(~write, sizeof(write), bytes);
  return bytes;
}

inline rocksdb::BlockBasedTableOptions RocksDbTable() {
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = rocksdb::NewLRUCache(size_t{4} << 30);
  table.block_restart_interval = 8;
  return table;
}

inline rocksdb::Options TunedRocksDb(const rocksdb::BlockBasedTableOptions& table) {
  rocksdb::Options options;
  options.create_if_missing = true;
  options.compression = rocksdb::kLZ4Compression;
  options.bottommost_compression = rocksdb::kZSTD;
  // A larger one is slower to insert into, and a smaller one needs more compactions.
  options.write_buffer_size = 32 << 20;
  options.max_write_buffer_number = 4;
  // With more writers than cores, it is faster for a group's leader to do all, and none to spin.
  options.allow_concurrent_memtable_write = false;
  options.enable_write_thread_adaptive_yield = false;
  // A sync in a log that is used again need not lengthen it. Version 7.8 allows that in this mode
  // alone.
  options.recycle_log_file_num = 4;
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kSkipAnyCorruptedRecords;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

// It waits for the flushes and compactions that are due, and forces none.
inline void SettleRocksDb(rocksdb::DB& db) {
  using Properties = rocksdb::DB::Properties;
  const auto is_set = [&](const std::string& property) {
    uint64_t value = 0;
    return db.GetAggregatedIntProperty(property, &value) && value > 0;
  };
  while (is_set(Properties::kNumImmutableMemTable) || is_set(Properties::kCompactionPending) ||
         is_set(Properties::kNumRunningCompactions))
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

// Finds a version among rows that are whole or are patches.
class VersionReader {
 public:
  std::string Read(rocksdb::Iterator& cursor, const std::string& key, uint64_t time) {
    size_t count = 0;
    for (cursor.Seek(RowKey(key, time)); !IsAtWholeRow(cursor); cursor.Next()) {
      if (count == patches_.size()) patches_.emplace_back();
      patches_[count++] = Payload(cursor);
    }
    const std::string_view whole = Payload(cursor);
    if (count == 0) return std::string(whole);
    device_.ParseFromArray(whole.data(), static_cast<int>(whole.size()));
    while (count > 0) MergePatch(patches_[--count], device_);
    return device_.SerializeAsString();
  }

 private:
  static bool IsAtWholeRow(const rocksdb::Iterator& cursor) {
    if (!cursor.Valid()) throw std::runtime_error("RocksDB lacks a version");
    return cursor.value()[0] == kWholeRow;
  }
  static std::string_view Payload(const rocksdb::Iterator& cursor) {
    return cursor.value().ToStringView().substr(1);
  }

  std::vector<std::string> patches_;
  ::bench::Device device_;
};

}  // namespace asof::bench

#endif  // ASOF_BENCH_ROCKSDB_H_
