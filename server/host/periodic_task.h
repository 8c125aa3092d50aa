// A thread that does one thing again and again.
#ifndef ASOF_SERVER_HOST_PERIODIC_TASK_H_
#define ASOF_SERVER_HOST_PERIODIC_TASK_H_

#include <chrono>
#include <condition_variable>
#include <functional>
#include <stop_token>
#include <thread>
#include <utility>

#include "log/util/mutex.h"

namespace asof::server {

// Thread-safe. The destructor asks the current round to stop, and waits for it.
class PeriodicTask {
 public:
  using Round = std::function<void(const std::stop_token&)>;

  // The first round starts at once.
  PeriodicTask(std::chrono::nanoseconds pause, Round round)
      : thread_([this, pause, round = std::move(round)](const std::stop_token& stop) {
          while (!stop.stop_requested()) {
            round(stop);
            MutexLock lock(mutex_);
            woken_.wait_for(lock, stop, pause, [&] {
              mutex_.AssertHeld();
              return std::exchange(is_due_, false);
            });
          }
        }) {}

  // Ends the current pause or, during a round, skips the next one.
  void Wake() {
    const MutexLock lock(mutex_);
    is_due_ = true;
    woken_.notify_one();
  }

 private:
  Mutex mutex_;
  std::condition_variable_any woken_;
  bool is_due_ ABSL_GUARDED_BY(mutex_) = false;
  std::jthread thread_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_PERIODIC_TASK_H_
