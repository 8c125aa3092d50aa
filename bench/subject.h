// Something that keeps history, to be measured.
#ifndef ASOF_BENCH_SUBJECT_H_
#define ASOF_BENCH_SUBJECT_H_

#include <cstddef>
#include <filesystem>
#include <memory>
#include <span>
#include <string>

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

  // The resource as it was just after write number `write`, counting from zero.
  virtual std::string Read(uint32_t resource, size_t write) = 0;
};

// A Set for each write, each with its own time, and a batch in flight at once.
std::unique_ptr<Subject> NewAsofSets(const std::filesystem::path& directory);

// A row for each version, whole.
std::unique_ptr<Subject> NewRocksDb(const std::filesystem::path& directory);

}  // namespace asof::bench

#endif  // ASOF_BENCH_SUBJECT_H_
