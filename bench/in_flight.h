// Keeping count of asynchronous calls.
#ifndef ASOF_BENCH_IN_FLIGHT_H_
#define ASOF_BENCH_IN_FLIGHT_H_

#include <cmath>
#include <condition_variable>
#include <functional>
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

  // Waits for all, and returns the times of those since the last call.
  std::vector<Time> TakeTimes() {
    std::unique_lock lock(mutex_);
    awaited_ = std::exchange(started_, 0);
    reached_.wait(lock, [&] { return times_.size() == awaited_; });
    awaited_ = 0;
    test::Must(status_);
    return std::exchange(times_, {});
  }

 private:
  size_t started_ = 0;
  std::mutex mutex_;
  std::condition_variable reached_;
  size_t awaited_ = 0;
  std::vector<Time> times_;
  absl::Status status_;
};

// Makes the calls `start(i, done)`, for at most so many seconds, and gives `take` their results in
// order. `in_flight` are under way: as each ends, its callback starts the next.
template <typename Start, typename Take>
void CallEach(size_t count, size_t in_flight, double seconds, const Start& start,
              const Take& take) {
  const Stopwatch stopwatch;
  std::recursive_mutex mutex;  // A refusal can come before the call returns.
  std::condition_variable_any all_ended;
  size_t started = 0;
  size_t ended = 0;
  absl::Status status;
  // It needs the lock.
  std::function<void()> start_next = [&] {
    if (started == count || stopwatch.Seconds() > seconds) return;
    start(started++, [&](absl::StatusOr<Versioned<std::string>> result) {
      const std::lock_guard lock(mutex);
      result.ok() ? take(*result) : status.Update(result.status());
      start_next();
      if (++ended == started) all_ended.notify_one();
    });
  };
  std::unique_lock lock(mutex);
  for (size_t i = 0; i < in_flight; ++i) start_next();
  all_ended.wait(lock, [&] { return ended == started; });
  test::Must(status);
}

// Makes a Set of each, with kInFlight under way, and returns their times.
inline std::vector<Time> SetEach(Store& store, Writes writes, double seconds = HUGE_VAL) {
  std::vector<Time> times;
  const auto start = [&](size_t i, Callback<Versioned<std::string>> done) {
    store.SetAsync(kModel, writes[i].value, {}, std::move(done));
  };
  CallEach(writes.size(), kInFlight, seconds, start,
           [&](const Versioned<std::string>& written) { times.push_back(written.time); });
  return times;
}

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
