// A thread that does one thing again and again.
#ifndef ASOF_SERVER_HOST_PERIODIC_TASK_H_
#define ASOF_SERVER_HOST_PERIODIC_TASK_H_

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <stop_token>
#include <thread>
#include <utility>

namespace asof::server {

// Thread-safe. When it goes, it asks the round in hand to stop, and waits for that.
class PeriodicTask {
 public:
  using Round = std::function<void(const std::stop_token&)>;

  // The first round starts at once.
  PeriodicTask(std::chrono::nanoseconds pause, Round round)
      : thread_([this, pause, round = std::move(round)](const std::stop_token& stop) {
          while (!stop.stop_requested()) {
            round(stop);
            std::unique_lock lock(mutex_);
            woken_.wait_for(lock, stop, pause, [&] { return std::exchange(is_due_, false); });
          }
        }) {}

  // Cuts this pause short, or the next.
  void Wake() {
    const std::lock_guard lock(mutex_);
    is_due_ = true;
    woken_.notify_one();
  }

 private:
  std::mutex mutex_;
  std::condition_variable_any woken_;
  bool is_due_ = false;
  std::jthread thread_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_PERIODIC_TASK_H_
