// RocksDB gets what a careful user would give it: the current states stay in memory, so a write
// reads nothing; one iterator serves all reads; and the cache holds the whole store.
#include <algorithm>
#include <array>

#include "bench/current_states.h"
#include "bench/meters.h"
#include "bench/rocksdb.h"
#include "bench/subject.h"
#include "log/util/bytes.h"

namespace asof::bench {
namespace {

class RocksDbSubject : public Subject {
 public:
  RocksDbSubject(const Workload& workload, const std::filesystem::path& directory,
                 uint32_t snapshot_period)
      : Subject(workload, directory),
        snapshot_period_(snapshot_period),
        states_(workload),
        pending_(workload.keys.size()) {
    rocksdb::DB* db = nullptr;
    Check(rocksdb::DB::Open(TunedRocksDb(RocksDbTable()), directory, &db));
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

  void Settle() override { SettleRocksDb(*db_); }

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
    return versions_.Read(*cursor_, key, time);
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

  const uint32_t snapshot_period_;
  CurrentStates states_;
  std::vector<Pending> pending_;
  std::atomic<uint64_t> count_ = 0;
  VersionReader versions_;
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
