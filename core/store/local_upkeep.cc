#include <algorithm>
#include <memory>
#include <utility>

#include "core/query/despite_prunes.h"
#include "core/store/local_store.h"
#include "core/store/prune.h"
#include "core/write/await.h"

namespace asof::core {
namespace {

class PruneSteps : public internal::Source<PruneProgress> {
 public:
  PruneSteps(const Engine& engine, Pruner pruner) : engine_(engine), pruner_(std::move(pruner)) {}

  absl::StatusOr<std::optional<PruneProgress>> Next() override {
    if (!has_more_) return std::nullopt;
    ASOF_ASSIGN_OR_RETURN(has_more_, pruner_.Step());
    return PruneProgress{pruner_.done(), pruner_.total(), engine_.oldest()};
  }

  Time read_time() const override { return {}; }

 private:
  const Engine& engine_;  // The pruner keeps it open.
  Pruner pruner_;
  bool has_more_ = true;
};

}  // namespace

absl::StatusOr<Stream<PruneProgress>> LocalStore::StartPrune(Time before,
                                                             const PruneOptions& options) {
  ASOF_ASSIGN_OR_RETURN(Pruner pruner, Pruner::Start(engine_, before, options));
  return Stream<PruneProgress>(std::make_unique<PruneSteps>(*engine_, std::move(pruner)));
}

absl::StatusOr<Pruned> LocalStore::Prune(Time before, const PruneOptions& options) {
  if (options.dry_run) {
    ASOF_RETURN_IF_ERROR(Settle(std::nullopt).status());
    return DespitePrunes([&] { return Pruner::DryRun(*engine_, before, options.force); });
  }
  ASOF_RETURN_IF_ERROR(CheckMayWait());
  ASOF_ASSIGN_OR_RETURN(Stream<PruneProgress> steps, StartPrune(before, options));
  Pruned pruned;
  ASOF_RETURN_IF_ERROR(steps.ForEach([&](const PruneProgress& progress) {
    pruned = {progress.done, progress.oldest};
    if (options.on_progress) options.on_progress(progress.done, progress.total);
  }));
  return pruned;
}

std::optional<Time> LocalStore::oldest() const { return engine_->oldest(); }

absl::StatusOr<std::optional<Time>> LocalStore::LastPruned() const {
  if (!engine_->oldest()) return std::nullopt;
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, engine_->journal().ReadHorizon());
  return horizon.last.mark.time;
}

absl::StatusOr<std::chrono::nanoseconds> LocalStore::MaterializerLag() const {
  constexpr std::chrono::nanoseconds kNone{0};
  log::JournalReader journal = log::JournalReader::Skimming(engine_->journal());
  const absl::StatusOr<const log::Commit*> first =
      journal.FirstAfter(engine_->index().materialized().time);
  if (absl::IsOutOfRange(first.status())) return kNone;  // A prune has passed that commit since.
  ASOF_RETURN_IF_ERROR(first.status());
  return *first == nullptr ? kNone : std::max(kNone, clock().Wall() - (*first)->mark.time);
}

absl::StatusOr<Stats> LocalStore::GetStats() const {
  ASOF_RETURN_IF_ERROR(engine_->Refresh());
  const log::Journal& journal = engine_->journal();
  log::JournalReader reader = log::JournalReader::Skimming(journal);
  log::Horizon horizon;
  absl::StatusOr<const log::Commit*> first = log::Overtaken();
  while (absl::IsOutOfRange(first.status())) {
    ASOF_ASSIGN_OR_RETURN(horizon, journal.ReadHorizon());
    first = reader.FirstAfter(horizon.last.mark.time);
  }
  ASOF_RETURN_IF_ERROR(first.status());
  ASOF_ASSIGN_OR_RETURN(const index::IndexFiles::Stored index, engine_->index().files().Measure());
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal.ReadEnd());
  ASOF_ASSIGN_OR_RETURN(const log::FileSize journal_size, journal.file().Measure());

  Stats stats;
  stats.pruned_commits = horizon.last.mark.sequence;
  stats.commits = end.mark.sequence - stats.pruned_commits;
  stats.unfolded_commits = end.mark.sequence - index.materialized.sequence;
  if (*first != nullptr) {
    stats.first_time = (*first)->mark.time;
    stats.last_time = end.mark.time;
  }
  if (horizon.is_pruned()) stats.oldest = horizon.oldest;
  stats.journal_bytes = journal_size.bytes - journal_size.hole_bytes;
  stats.index_bytes = index.bytes;
  stats.free_bytes = journal_size.free_bytes - journal_size.hole_bytes;
  stats.clock = engine_->clock().Wall();
  stats.trusted_clock = std::min(*stats.clock, engine_->guard().Trusted());
  if (AheadWarning(end.mark.time, *stats.clock)) {
    const absl::StatusOr<log::Mark> sane = journal.MarkAt(*stats.clock);
    if (!absl::IsOutOfRange(sane.status())) ASOF_RETURN_IF_ERROR(sane.status());
    stats.commits_ahead = end.mark.sequence - sane.value_or(horizon.last.mark).sequence;
  }
  if (const Replicator* replicator = engine_->replicator()) {
    stats.nodes = replicator->nodes();
    stats.out_of_touch = std::string(replicator->health().message());
  }
  return stats;
}

}  // namespace asof::core
