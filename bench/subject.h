// Something that keeps history, to be measured.
#ifndef ASOF_BENCH_SUBJECT_H_
#define ASOF_BENCH_SUBJECT_H_

#include <cstddef>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "asof/store.h"
#include "bench/workload.h"

namespace asof::bench {

// A failure throws.
class Subject {
 public:
  virtual ~Subject() = default;

  // Returns once all are on stable storage.
  virtual void Apply(std::span<const Write> batch) = 0;

  // Waits for the work in the background that the writes have caused.
  virtual void Settle() = 0;

  // What Read calls the moment just after write number `write`, counting from zero.
  virtual uint64_t TimeOf(size_t write) const = 0;
  virtual std::string Read(const std::string& key, uint64_t time) = 0;

  // Applies them a batch at a time, and settles.
  void ApplyAll(std::span<const Write> writes) {
    for (; !writes.empty(); writes = writes.subspan(kBatchSize)) Apply(writes.first(kBatchSize));
    Settle();
  }
};

enum class AsofWrites {
  kSetSome,       // One call for each batch, and so one sync.
  kSets,          // A Set for each write, with its own time. A batch is in flight at once.
  kStreamedSets,  // The same, but only Settle waits for them.
  kUpdates,       // As kSets, but each patch is an Update with a mask, which returns the resource.
  kKeyOnlyUpdates,
};

inline constexpr std::string_view kModel = "bench.Device";

std::shared_ptr<Store> OpenWithDevices(const std::filesystem::path& directory);
std::unique_ptr<Subject> NewAsof(std::shared_ptr<Store> store, AsofWrites writes);

// These have a row for each version, whole.
std::unique_ptr<Subject> NewSqlite(const std::filesystem::path& directory);
std::unique_ptr<Subject> NewRocksDb(const std::filesystem::path& directory);

}  // namespace asof::bench

#endif  // ASOF_BENCH_SUBJECT_H_
