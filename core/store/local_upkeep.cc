#include "core/store/local_store.h"
#include "core/store/prune.h"
#include "core/write/await.h"
#include "index/index_file.h"

namespace asof::core {

absl::StatusOr<Pruned> LocalStore::Prune(Time before, const PruneOptions& options) {
  if (options.dry_run) {
    ASOF_RETURN_IF_ERROR(Settle(std::nullopt).status());
    return DespitePrunes([&] { return Pruner::DryRun(*engine_, before); });
  }
  ASOF_RETURN_IF_ERROR(CheckMayWait());
  ASOF_ASSIGN_OR_RETURN(Pruner pruner, Pruner::Start(engine_, before));
  for (bool more = true; more;) {
    ASOF_ASSIGN_OR_RETURN(more, pruner.Step());
    if (options.on_progress) options.on_progress(pruner.done(), pruner.total());
  }
  return Pruned{pruner.done(), engine_->oldest()};
}

absl::StatusOr<Stats> LocalStore::GetStats() const {
  ASOF_RETURN_IF_ERROR(engine_->Refresh());
  const log::Journal& journal = engine_->journal();
  log::JournalReader reader(journal);
  log::Horizon horizon;
  absl::StatusOr<const log::Commit*> first = log::Overtaken();
  while (absl::IsOutOfRange(first.status())) {
    ASOF_ASSIGN_OR_RETURN(horizon, journal.ReadHorizon());
    first = reader.FirstAfter(horizon.last.mark.time);
  }
  ASOF_RETURN_IF_ERROR(first.status());
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::Progress> progress,
                        index::ReadProgress(engine_->index().file()));
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal.ReadEnd());
  ASOF_ASSIGN_OR_RETURN(const log::FileSize journal_size, journal.file().Measure());
  ASOF_ASSIGN_OR_RETURN(const log::FileSize index_size, engine_->index().file().Measure());

  Stats stats;
  stats.pruned_commits = horizon.last.mark.sequence;
  stats.commits = end.mark.sequence - stats.pruned_commits;
  stats.unfolded_commits = end.mark.sequence - (progress ? progress->materialized.sequence : 0);
  if (*first != nullptr) {
    stats.first_time = (*first)->mark.time;
    stats.last_time = end.mark.time;
  }
  if (horizon.is_pruned()) stats.oldest = horizon.oldest;
  stats.journal_bytes = journal_size.bytes;
  stats.index_bytes = index_size.bytes;
  stats.free_bytes = journal_size.free_bytes + index_size.free_bytes;
  stats.clock = engine_->clock().Wall();
  stats.trusted_clock = std::min(*stats.clock, engine_->guard().Trusted());
  if (AheadWarning(end.mark.time, *stats.clock)) {
    const absl::StatusOr<log::Seal> sane = journal.SealAt(*stats.clock);
    if (!absl::IsOutOfRange(sane.status())) ASOF_RETURN_IF_ERROR(sane.status());
    stats.commits_ahead = end.mark.sequence - sane.value_or(horizon.last).mark.sequence;
  }
  if (const Replicator* replicator = engine_->replicator()) {
    stats.nodes = replicator->nodes();
    stats.out_of_touch = std::string(replicator->health().message());
  }
  return stats;
}

}  // namespace asof::core
