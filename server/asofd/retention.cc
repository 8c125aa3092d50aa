#include "server/asofd/retention.h"

#include <algorithm>

#include "core/store/prune.h"

namespace asof::server {

Retention::Retention(std::shared_ptr<core::Engine> engine, std::chrono::nanoseconds retain,
                     Report report)
    : engine_(std::move(engine)),
      retain_(retain),
      report_(std::move(report)),
      thread_([this] { Loop(); }) {}

Retention::~Retention() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  stop_.notify_one();
  thread_.join();
}

bool Retention::Pause(std::chrono::nanoseconds length) {
  std::unique_lock lock(mutex_);
  return !stop_.wait_for(lock, length, [&] { return stopping_; });
}

void Retention::Loop() {
  // Each round that drops anything goes through the whole index, so they are few.
  const auto interval = std::clamp<std::chrono::nanoseconds>(retain_ / 16, std::chrono::seconds(1),
                                                             std::chrono::hours(1));
  do {
    const absl::StatusOr<Pruned> pruned = Round(engine_->clock().Wall() - retain_);
    if (!pruned.ok() || pruned->commits > 0) report_(pruned);
  } while (Pause(interval));
}

absl::StatusOr<Pruned> Retention::Round(Time before) {
  ASOF_ASSIGN_OR_RETURN(core::Pruner pruner, core::Pruner::Start(engine_, before));
  for (bool more = pruner.total() > 0; more && Pause({});) {
    ASOF_ASSIGN_OR_RETURN(more, pruner.Step());
  }
  return Pruned{pruner.done(), engine_->oldest()};
}

}  // namespace asof::server
