#include "server/asofd/retention.h"

#include <algorithm>

#include "core/store/prune.h"

namespace asof::server {

Retention::Retention(std::shared_ptr<core::Engine> engine, std::chrono::nanoseconds retain,
                     Report report)
    : engine_(std::move(engine)),
      retain_(retain),
      report_(std::move(report)),
      // Each round that drops anything goes through the whole index, so they are few.
      chore_(std::clamp<std::chrono::nanoseconds>(retain / 16, std::chrono::seconds(1),
                                                  std::chrono::hours(1)),
             std::bind_front(&Retention::Round, this)) {}

void Retention::Round(const std::stop_token& stop) {
  // In a cluster the others follow the leader's prunes.
  if (engine_->replicator() != nullptr && !engine_->replicator()->leads()) return;
  const absl::StatusOr<Pruned> pruned = Prune(stop);
  if (!pruned.ok() || pruned->commits > 0) report_(pruned);
}

absl::StatusOr<Pruned> Retention::Prune(const std::stop_token& stop) {
  ASOF_ASSIGN_OR_RETURN(core::Pruner pruner,
                        core::Pruner::Start(engine_, engine_->clock().Wall() - retain_));
  for (bool more = pruner.total() > 0; more && !stop.stop_requested();) {
    ASOF_ASSIGN_OR_RETURN(more, pruner.Step());
  }
  return Pruned{pruner.done(), engine_->oldest()};
}

}  // namespace asof::server
