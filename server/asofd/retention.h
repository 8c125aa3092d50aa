// asofd --retain: pruning what has grown too old, in the background.
#ifndef ASOF_SERVER_ASOFD_RETENTION_H_
#define ASOF_SERVER_ASOFD_RETENTION_H_

#include <chrono>
#include <functional>
#include <memory>

#include "asof/upkeep.h"
#include "core/store/engine.h"
#include "server/host/chore.h"

namespace asof::server {

class Retention {
 public:
  // It is told of each round that dropped something, or failed.
  using Report = std::function<void(const absl::StatusOr<Pruned>&)>;

  Retention(std::shared_ptr<core::Engine> engine, std::chrono::nanoseconds retain, Report report);

 private:
  void Round(const std::stop_token& stop);
  absl::StatusOr<Pruned> Prune(const std::stop_token& stop);

  const std::shared_ptr<core::Engine> engine_;
  const std::chrono::nanoseconds retain_;
  const Report report_;
  Chore chore_;  // It waits for no more than the step in hand.
};

}  // namespace asof::server

#endif  // ASOF_SERVER_ASOFD_RETENTION_H_
