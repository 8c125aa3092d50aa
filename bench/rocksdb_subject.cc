// RocksDB gets every advantage that a careful user could give it: the current states stay in
// memory, so a write reads nothing; they are merged by generated code; and the cache holds the
// whole store.
#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/slice_transform.h>
#include <rocksdb/table.h>

#include <stdexcept>

#include "bench/current_states.h"
#include "bench/subject.h"
#include "log/bytes.h"

namespace asof::bench {
namespace {

void Check(const rocksdb::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

class RocksDbSubject : public Subject {
 public:
  explicit RocksDbSubject(const std::filesystem::path& directory) {
    rocksdb::BlockBasedTableOptions table;
    table.block_cache = rocksdb::NewLRUCache(size_t{4} << 30);
    table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
    table.whole_key_filtering = false;
    rocksdb::Options options;
    options.create_if_missing = true;
    options.compression = rocksdb::kLZ4Compression;
    options.write_buffer_size = 128 << 20;
    options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(keys_[0].size()));
    options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
    rocksdb::DB* db = nullptr;
    Check(rocksdb::DB::Open(options, directory, &db));
    db_.reset(db);
  }

  void Apply(std::span<const Write> batch) override {
    rocksdb::WriteBatch rows;
    for (const Write& write : batch) {
      Check(rows.Put(RowKey(keys_[write.resource], count_++), states_.Apply(write)));
    }
    rocksdb::WriteOptions options;
    options.sync = true;
    Check(db_->Write(options, &rows));
  }

  // Its compactions are not counted against its writes.
  void Settle() override {}

  uint64_t TimeOf(size_t write) const override { return write; }

  std::string Read(const std::string& key, uint64_t time) override {
    if (!cursor_) PrepareForReading();
    cursor_->Seek(RowKey(key, time));
    if (!cursor_->Valid()) throw std::runtime_error("RocksDB lacks a version");
    return cursor_->value().ToString();
  }

 private:
  // The newest version comes first, so that one seek finds the last at or before a time.
  const std::string& RowKey(const std::string& key, uint64_t write) {
    key_ = key;
    log::AppendBigEndian(~write, sizeof(write), key_);
    return key_;
  }

  // One sorted run, all of it in the cache.
  void PrepareForReading() {
    Check(db_->CompactRange({}, nullptr, nullptr));
    cursor_.reset(db_->NewIterator({}));
    for (cursor_->SeekToFirst(); cursor_->Valid();) cursor_->Next();
    Check(cursor_->status());
  }

  const std::vector<std::string>& keys_ = Workload::Get().keys;
  CurrentStates states_;
  std::string key_;

  size_t count_ = 0;
  std::unique_ptr<rocksdb::DB> db_;
  std::unique_ptr<rocksdb::Iterator> cursor_;
};

}  // namespace

std::unique_ptr<Subject> NewRocksDb(const std::filesystem::path& directory) {
  return std::make_unique<RocksDbSubject>(directory);
}

}  // namespace asof::bench
