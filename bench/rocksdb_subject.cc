// RocksDB gets what a careful user would give it: the current states stay in memory, so a write
// reads nothing; one iterator serves all reads; and the cache holds the whole store.
#include <rocksdb/db.h>
#include <rocksdb/table.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "bench/current_states.h"
#include "bench/meters.h"
#include "bench/subject.h"
#include "log/util/bytes.h"

namespace asof::bench {
namespace {

// A row's value starts with one of these.
constexpr char kWholeRow = 'w';
constexpr char kPatchRow = 'p';

void Check(const rocksdb::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

// The newest version comes first, so that one seek finds the last at or before a time.
const std::string& RowKey(const std::string& key, uint64_t write) {
  thread_local std::string bytes;
  bytes = key;
  log::AppendBigEndian(~write, sizeof(write), bytes);
  return bytes;
}

class RocksDbSubject : public Subject {
 public:
  RocksDbSubject(const Workload& workload, const std::filesystem::path& directory,
                 uint32_t snapshot_period)
      : Subject(workload, directory),
        snapshot_period_(snapshot_period),
        states_(workload),
        pending_(workload.keys.size()) {
    rocksdb::BlockBasedTableOptions table;
    table.block_cache = rocksdb::NewLRUCache(size_t{4} << 30);
    table.block_restart_interval = 8;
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
    rocksdb::DB* db = nullptr;
    Check(rocksdb::DB::Open(options, directory, &db));
    db_.reset(db);
  }

  void Apply(Writes batch) override {
    // Rows go into the memtable faster in key order, which is that of the resources' numbers.
    std::vector<std::pair<uint32_t, size_t>> order;
    order.reserve(batch.size());
    for (size_t i = 0; i < batch.size(); ++i) order.emplace_back(batch[i].resource, i);
    std::ranges::sort(order);
    const uint64_t first = count_.fetch_add(batch.size());
    rocksdb::WriteBatch rows;
    for (const auto& [resource, i] : order) {
      const Write& write = batch[i];
      const std::string* const whole =
          snapshot_period_ == 1 ? &Serialized(states_.Apply(write)) : Gather(write);
      const rocksdb::Slice key = RowKey(workload_.keys[resource], first + i);
      const std::array<rocksdb::Slice, 2> value = {
          rocksdb::Slice(whole != nullptr ? &kWholeRow : &kPatchRow, 1),
          whole != nullptr ? *whole : write.value};
      Check(rows.Put({&key, 1}, {value.data(), value.size()}));
    }
    rocksdb::WriteOptions options;
    options.sync = true;
    Check(db_->Write(options, &rows));
  }

  // It waits for the flushes and compactions that are due, and forces none.
  void Settle() override {
    using Properties = rocksdb::DB::Properties;
    const auto is_set = [&](const std::string& property) {
      uint64_t value = 0;
      return db_->GetIntProperty(property, &value) && value > 0;
    };
    while (is_set(Properties::kNumImmutableMemTable) || is_set(Properties::kCompactionPending) ||
           is_set(Properties::kNumRunningCompactions))
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }

  // One sorted run, all of it in the cache.
  double CompactToMegabytes() override {
    rocksdb::CompactRangeOptions options;
    options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
    Check(db_->CompactRange(options, nullptr, nullptr));
    uint64_t bytes = 0;
    db_->GetIntProperty(rocksdb::DB::Properties::kLiveSstFilesSize, &bytes);
    cursor_.reset(db_->NewIterator({}));
    for (cursor_->SeekToFirst(); cursor_->Valid();) cursor_->Next();
    Check(cursor_->status());
    return static_cast<double>(bytes) / 1e6;
  }

  std::string Read(const std::string& key, uint64_t time) override {
    cursor_->Seek(RowKey(key, time));
    size_t count = 0;
    for (; !IsAtWholeRow(); cursor_->Next()) {
      if (count == patches_.size()) patches_.emplace_back();
      patches_[count++] = Payload();
    }
    if (count == 0) return std::string(Payload());
    device_.ParseFromArray(Payload().data(), static_cast<int>(Payload().size()));
    while (count > 0) MergePatch(patches_[--count], device_);
    return device_.SerializeAsString();
  }

 private:
  // A resource's last snapshot and the patches since, each with its length.
  struct Pending {
    std::string bytes;
    uint32_t versions = 0;
  };

  // Patches are merged only when a snapshot is due, which it then returns.
  const std::string* Gather(const Write& write) {
    Pending& pending = pending_[write.resource];
    log::AppendSized(write.value, pending.bytes);
    if (pending.versions++ % snapshot_period_ != 0) return nullptr;
    thread_local ::bench::Device device;
    log::ByteReader reader(pending.bytes);
    const std::string_view snapshot = reader.Sized();
    device.ParseFromArray(snapshot.data(), static_cast<int>(snapshot.size()));
    while (!reader.done()) MergePatch(reader.Sized(), device);
    const std::string& whole = Serialized(device);
    pending.bytes.clear();
    log::AppendSized(whole, pending.bytes);
    return &whole;
  }

  bool IsAtWholeRow() const {
    if (!cursor_->Valid()) throw std::runtime_error("RocksDB lacks a version");
    return cursor_->value()[0] == kWholeRow;
  }
  std::string_view Payload() const { return cursor_->value().ToStringView().substr(1); }

  const uint32_t snapshot_period_;
  CurrentStates states_;
  std::vector<Pending> pending_;
  std::atomic<uint64_t> count_ = 0;
  std::vector<std::string> patches_;
  ::bench::Device device_;
  std::unique_ptr<rocksdb::DB> db_;
  std::unique_ptr<rocksdb::Iterator> cursor_;
};

}  // namespace

std::unique_ptr<Subject> NewRocksDb(const Workload& workload,
                                    const std::filesystem::path& directory,
                                    uint32_t snapshot_period) {
  return std::make_unique<RocksDbSubject>(workload, directory, snapshot_period);
}

}  // namespace asof::bench
