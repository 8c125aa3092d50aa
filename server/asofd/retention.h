// asofd --retain: pruning what has grown too old, in the background.
#ifndef ASOF_SERVER_ASOFD_RETENTION_H_
#define ASOF_SERVER_ASOFD_RETENTION_H_

#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>

#include "asof/upkeep.h"
#include "core/store/engine.h"

namespace asof::server {

class Retention {
 public:
  // It is told of each round that dropped something, or failed.
  using Report = std::function<void(const absl::StatusOr<Pruned>&)>;

  Retention(std::shared_ptr<core::Engine> engine, std::chrono::nanoseconds retain, Report report);
  Retention(const Retention&) = delete;
  Retention& operator=(const Retention&) = delete;
  // It waits for no more than the step in hand.
  ~Retention();

 private:
  void Loop();
  absl::StatusOr<Pruned> Round(Time before);
  // Returns false once it is to stop.
  bool Pause(std::chrono::nanoseconds length);

  const std::shared_ptr<core::Engine> engine_;
  const std::chrono::nanoseconds retain_;
  const Report report_;

  std::mutex mutex_;
  std::condition_variable stop_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_ASOFD_RETENTION_H_
