// asofd --retain: pruning what has grown too old, in the background.
#ifndef ASOF_SERVER_ASOFD_RETENTION_H_
#define ASOF_SERVER_ASOFD_RETENTION_H_

#include <functional>
#include <memory>

#include "asof/log.h"
#include "asof/upkeep.h"
#include "core/store/engine.h"
#include "server/host/periodic_task.h"

namespace asof::server {

class Retention {
 public:
  // Called after each round that dropped something, or failed.
  using Report = std::function<void(const absl::StatusOr<Pruned>&)>;

  // `warn` is called each time that pruning starts to be held back because the clock is not
  // trusted.
  Retention(std::shared_ptr<core::Engine> engine, const core::Age& retain, PruneOptions options,
            Report report, core::ClockGuard::Warn warn);

 private:
  void Round(const std::stop_token& stop);
  Time Cutoff();
  absl::StatusOr<Pruned> Prune(const std::stop_token& stop);

  const std::shared_ptr<core::Engine> engine_;
  const core::Age retain_;
  const PruneOptions options_;
  const Report report_;
  const core::ClockGuard::Warn warn_;
  std::optional<Tag> holding_tag_;  // The tag that the last round stopped at.
  bool is_held_ = false;
  bool may_hold_proofs_ = options_.forget_proofs;  // Those that earlier prunes have kept.
  PeriodicTask task_;  // Stopping it waits for no more than the current step of a prune.
};

}  // namespace asof::server

#endif  // ASOF_SERVER_ASOFD_RETENTION_H_
