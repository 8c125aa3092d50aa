// GetSome for a server, which must not hold all the results at once.
#ifndef ASOF_CORE_STORE_SOME_READER_H_
#define ASOF_CORE_STORE_SOME_READER_H_

#include <deque>
#include <string>
#include <vector>

#include "core/store/served_store.h"

namespace asof::core {

// It reads the first results at once, and again if a prune overtakes it. The rest are read as they
// are asked for, and so can be OUT_OF_RANGE, like the items of any stream.
class SomeReader {
 public:
  // `store` must outlive it.
  static absl::StatusOr<SomeReader> Start(const ServedStore& store, std::string model,
                                          std::vector<std::string> keys,
                                          const ReadOptions& options);

  Time at() const { return *options_.at; }
  const std::vector<std::string>& keys() const { return keys_; }
  size_t held_bytes() const { return held_bytes_; }

  // The result for the next key, which there must be.
  absl::StatusOr<Versioned<std::string>> Next();

 private:
  SomeReader(const ServedStore& store, std::string model, std::vector<std::string> keys)
      : store_(store), model_(std::move(model)), keys_(std::move(keys)) {}

  absl::StatusOr<Time> ReadAhead(const ReadOptions& asked);

  const ServedStore& store_;
  std::string model_;
  std::vector<std::string> keys_;
  ReadOptions options_;
  size_t next_ = 0;
  std::deque<absl::StatusOr<Versioned<std::string>>> ahead_;
  size_t held_bytes_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_SOME_READER_H_
