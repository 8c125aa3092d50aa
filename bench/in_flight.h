// Keeping count of asynchronous writes.
#ifndef ASOF_BENCH_IN_FLIGHT_H_
#define ASOF_BENCH_IN_FLIGHT_H_

#include <condition_variable>
#include <mutex>
#include <vector>

#include "asof/store.h"
#include "bench/meters.h"
#include "bench/workload.h"
#include "tests/support/must.h"

namespace asof::bench {

// One thread starts writes and waits for them.
class InFlight {
 public:
  // For one more write.
  Callback<Versioned<std::string>> Callee() {
    ++started_;
    return [this](const absl::StatusOr<Versioned<std::string>>& result) {
      const std::lock_guard lock(mutex_);
      status_.Update(result.status());
      times_.push_back(result.ok() ? result->time : Time());
      if (times_.size() == awaited_) reached_.notify_one();
    };
  }

  // Waits until no more than `count` are left.
  void WaitFor(size_t count) {
    std::unique_lock lock(mutex_);
    awaited_ = started_ - std::min(started_, count);
    reached_.wait(lock, [&] { return times_.size() >= awaited_; });
    test::Must(status_);
  }

  // Waits for all, and returns the times of those since the last call.
  std::vector<Time> TakeTimes() {
    WaitFor(0);
    started_ = 0;
    return std::exchange(times_, {});
  }

  // Makes a Set of each, with kInFlight under way, for as long as `goes_on`.
  template <typename GoesOn>
  std::vector<Time> SetEach(Store& store, Writes writes, const GoesOn& goes_on) {
    for (auto write = writes.begin(); write != writes.end() && goes_on(); ++write) {
      WaitFor(kInFlight - 1);
      store.SetAsync(kModel, write->value, {}, Callee());
    }
    return TakeTimes();
  }

 private:
  size_t started_ = 0;
  std::mutex mutex_;
  std::condition_variable reached_;
  size_t awaited_ = 0;
  std::vector<Time> times_;
  absl::Status status_;
};

// Makes one SetSome call, and returns the writes' times.
inline std::vector<Time> SetBatch(Store& store, Writes batch) {
  thread_local std::vector<std::string> values;
  values.resize(batch.size());
  for (size_t i = 0; i < batch.size(); ++i) values[i] = batch[i].value;
  Outcomes<std::string> outcomes = test::Must(store.SetSome(kModel, values));
  for (const auto& failure : outcomes.failures) test::Must(failure.status);
  return std::move(outcomes.times);
}

}  // namespace asof::bench

#endif  // ASOF_BENCH_IN_FLIGHT_H_
