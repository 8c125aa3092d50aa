#include "server/asofd/retention.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "core/catalog/tags.h"
#include "core/store/prune.h"
#include "core/text/utf8.h"

namespace asof::server {

namespace {

// A round rewrites each resource that has changed, however often, so fewer rounds cost less.
std::chrono::nanoseconds PauseFor(const core::Age& retain) {
  constexpr std::chrono::nanoseconds kLongest = std::chrono::hours(1);
  if (retain.months > 0) return kLongest;
  return std::clamp<std::chrono::nanoseconds>(retain.rest / 16, std::chrono::seconds(1), kLongest);
}

}  // namespace

Retention::Retention(std::shared_ptr<core::Engine> engine, const core::Age& retain,
                     PruneOptions options, Report report, core::ClockGuard::Warn warn)
    : engine_(std::move(engine)),
      retain_(retain),
      options_(std::move(options)),
      report_(std::move(report)),
      warn_(std::move(warn)),
      task_(PauseFor(retain), std::bind_front(&Retention::Round, this)) {}

Time Retention::Cutoff() {
  const Time cutoff = engine_->guard().SurelyOlderThan(retain_);
  const Time wall = engine_->clock().Wall();
  // The cutoff lags by about an hour after any start, which is not worth a warning.
  const bool is_held = retain_.Before(wall) > cutoff + std::chrono::days(1);
  if (!std::exchange(is_held_, is_held) && is_held) {
    warn_(Cat("the clock reads ", FormatTime(wall), ", which is not proven yet, so for now only ",
              "history before ", FormatTime(cutoff), " is pruned"));
  }
  return cutoff;
}

void Retention::Round(const std::stop_token& stop) {
  // In a cluster only the leader starts prunes, and the other nodes follow them.
  if (engine_->replicator() != nullptr && !engine_->replicator()->leads()) return;
  const absl::StatusOr<Pruned> pruned = Prune(stop);
  if (!pruned.ok() || pruned->commits > 0) report_(pruned);
}

absl::StatusOr<Pruned> Retention::Prune(const std::stop_token& stop) {
  const Time cutoff = Cutoff();
  ASOF_ASSIGN_OR_RETURN(const std::optional<Tag> tag,
                        core::FirstTagPassed(engine_->index(), engine_->clock().last_commit(),
                                             engine_->oldest().value_or(Time()), cutoff));
  if (std::exchange(holding_tag_, tag) != tag && tag) {
    warn_(Cat("the history since ", FormatTime(tag->time), " is kept longer than --retain says, ",
              "for the tag ", core::Quoted(tag->name)));
  }
  ASOF_ASSIGN_OR_RETURN(core::Pruner pruner,
                        core::Pruner::Start(engine_, tag ? tag->time : cutoff, options_));
  for (bool more = pruner.total() > 0 || may_hold_proofs_; more && !stop.stop_requested();) {
    ASOF_ASSIGN_OR_RETURN(more, pruner.Step());
  }
  may_hold_proofs_ = false;
  return Pruned{pruner.done(), engine_->oldest()};
}

}  // namespace asof::server
