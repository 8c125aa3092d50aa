// Counting the memory that connections hold.
#ifndef ASOF_SERVER_HOST_BUDGET_H_
#define ASOF_SERVER_HOST_BUDGET_H_

#include <algorithm>
#include <atomic>
#include <cstddef>

#include "log/util/status.h"

namespace asof::server {

// The memory that all of a server's connections share. Thread-safe.
struct Budget {
  const size_t bytes_max;
  std::atomic<size_t> bytes = 0;
};

// One connection's part. What is within its allowance is not taken from the budget, so a modest
// client carries on whatever others do.
class Account {
 public:
  static constexpr size_t kAllowanceBytes = 128 << 10;

  explicit Account(Budget& budget) : budget_(budget) {}

  size_t bytes() const { return bytes_; }

  // Takes nothing if that would pass the budget.
  absl::Status Take(size_t bytes) {
    if (Force(bytes)) return absl::OkStatus();
    Release(bytes);
    return Exhausted("the server's buffers are at their limit of ", budget_.bytes_max,
                     " bytes, with no room for ", bytes, " more");
  }

  // Takes the bytes even beyond the budget, and returns whether they fitted. This is for memory
  // that is bounded in another way.
  bool Force(size_t bytes) {
    const size_t shared = Shared(bytes_ + bytes) - Shared(bytes_);
    bytes_ += bytes;
    return shared == 0 || (budget_.bytes += shared) <= budget_.bytes_max;
  }

  void Release(size_t bytes) {
    const size_t shared = Shared(bytes_) - Shared(bytes_ - bytes);
    bytes_ -= bytes;
    if (shared > 0) budget_.bytes -= shared;
  }

 private:
  static size_t Shared(size_t bytes) { return bytes - std::min(bytes, kAllowanceBytes); }

  Budget& budget_;
  size_t bytes_ = 0;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_BUDGET_H_
