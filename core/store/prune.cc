#include "core/store/prune.h"

#include <algorithm>
#include <utility>

#include "core/catalog/tags.h"
#include "log/util/crash_point.h"

namespace asof::core {
namespace {

// Writers wait while a step's rows are written.
constexpr size_t kStepBytesMax = 2 << 20;
// A draft is made only where the disk has room for this many copies of the whole journal and a
// stretch, or else has ample room.
constexpr uint64_t kCopiesOfRoom = 4;
constexpr uint64_t kAmpleRoomBytes = uint64_t{8} << 30;

// Where a prune before `before` would leave it, but for the schema's version.
absl::StatusOr<log::Horizon> HorizonAfterPrune(const log::Journal& journal, log::Horizon horizon,
                                               Time before) {
  horizon.oldest = std::max({before, horizon.oldest, Time()});
  ASOF_ASSIGN_OR_RETURN(horizon.last, journal.SealAt(horizon.oldest - log::kTick));
  return horizon;
}

absl::StatusOr<log::FileDescriptor> LockAheadOfFollowing(Engine& engine) {
  Engine::Following& following = engine.following();
  ++following.waiting;
  const MutexLock lock(following.mutex);
  --following.waiting;
  return engine.directory().LockForPruning();
}

}  // namespace

absl::StatusOr<Pruned> Pruner::DryRun(Engine& engine, Time before, bool force) {
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, engine.journal().ReadHorizon());
  const Time last = engine.clock().last_commit();
  before = std::min(before, last);
  if (!force) ASOF_RETURN_IF_ERROR(CheckPassesNoTag(engine.index(), last, horizon.oldest, before));
  ASOF_ASSIGN_OR_RETURN(const log::Horizon goal,
                        HorizonAfterPrune(engine.journal(), horizon, before));
  return Pruned{goal.last.mark.sequence - horizon.last.mark.sequence,
                goal.is_pruned() ? std::optional(goal.oldest) : std::nullopt};
}

absl::StatusOr<Pruner> Pruner::Start(std::shared_ptr<Engine> engine, Time before,
                                     const PruneOptions& options) {
  ASOF_ASSIGN_OR_RETURN(Committer* const committer, engine->committer());
  ASOF_ASSIGN_OR_RETURN(log::FileDescriptor lock, LockAheadOfFollowing(*engine));
  const Replicator* const replicator = engine->replicator();
  // The time is no later than the last commit, which therefore stays.
  if (replicator == nullptr) before = engine->Settle(before);
  ASOF_RETURN_IF_ERROR(committer
                           ->Flush({.prune_before = before,
                                    .passes_tags = options.force,
                                    .forgets_proofs = options.forget_proofs})
                           .status());
  const PruneTerms terms =
      replicator != nullptr
          ? replicator->prune_terms()
          : PruneTerms{before, engine->guard().IdsExpiredBefore(), options.forget_proofs};
  if (options.forget_proofs && !terms.forgets_proofs) {
    return FailedPrecondition(
        "the cluster prunes, but keeps the proofs: its leader is of an older ",
        "release, or another prune has come after this one");
  }
  return Plan(std::move(engine), std::move(lock), terms);
}

absl::Status Pruner::Follow(const std::shared_ptr<Engine>& engine, const std::stop_token& stop) {
  Engine::Following& following = engine->following();
  const MutexLock turn(following.mutex);
  ASOF_ASSIGN_OR_RETURN(log::FileDescriptor lock, engine->directory().LockForPruning());
  ASOF_ASSIGN_OR_RETURN(Pruner pruner,
                        Plan(engine, std::move(lock), engine->replicator()->prune_terms()));
  for (bool more = true; more && !stop.stop_requested() && following.waiting == 0;) {
    ASOF_ASSIGN_OR_RETURN(more, pruner.Step());
  }
  return absl::OkStatus();
}

absl::StatusOr<Pruner> Pruner::Plan(std::shared_ptr<Engine> engine, log::FileDescriptor lock,
                                    PruneTerms terms) {
  Pruner pruner;
  pruner.lock_ = std::move(lock);
  ASOF_ASSIGN_OR_RETURN(pruner.horizon_, engine->journal().ReadHorizon());
  ASOF_ASSIGN_OR_RETURN(const log::Horizon goal,
                        HorizonAfterPrune(engine->journal(), pruner.horizon_, terms.before));
  const log::Seal& last = goal.last;
  pruner.before_ = goal.oldest;
  pruner.ids_expired_before_ = terms.ids_expired_before;
  pruner.forgets_proofs_ = terms.forgets_proofs;
  pruner.first_ = pruner.horizon_.last.mark.sequence;
  pruner.last_ = last.mark.sequence;
  // A prune that was cut short has not told the index how much it dropped, so that may be all.
  if (const auto log = engine->index().files().log(); log->floor < pruner.horizon_.last.mark.time)
    pruner.dropped_bytes_ = log->BytesOfFiles();
  if (terms.forgets_proofs) pruner.phase_ = Phase::kForgetting;
  if (pruner.last_ == 0) pruner.phase_ = Phase::kDone;
  // With no room for all of it, MergeCommitsIntoBase catches up little by little.
  if (absl::Status status = engine->index().materializer().CatchUp(last.mark.time);
      !status.ok() && !absl::IsResourceExhausted(status))
    return status;
  pruner.engine_ = std::move(engine);
  return pruner;
}

absl::StatusOr<bool> Pruner::Step() {
  log::Reserve& reserve = engine_->journal().reserve();
  absl::Status status = reserve.Spend(pace_, [&] { return TryStep(); });
  // A slice that has no room to be rewritten is left for a later prune.
  if (log::IsOutOfRoom(status) && phase_ == Phase::kIndex && !may_have_draft_ && !rest_.empty()) {
    const std::shared_ptr<const log::UpdateLog> log = engine_->index().files().log();
    rest_.begin = log->RangeOf(log->SliceOf({rest_.begin})).end;
    has_skipped_ = true;
    return true;
  }
  // Only a sweep frees the index's part of what was dropped, and it needs some room itself.
  const uint64_t room = log::FreeDiskBytes(engine_->directory().path()) + reserve.held_bytes();
  room_max_ = std::max(room_max_, room);
  const bool is_short = status.ok() ? room < room_max_ / 2 : absl::IsResourceExhausted(status);
  if ((is_short || NeedsMaterializing()) && !stretch_ && phase_ > Phase::kForgetting &&
      phase_ < Phase::kIndex && swept_ != horizon_.last.mark.sequence) {
    phase_ = Phase::kIndex;
    rest_ = log::KeyRange::All();
    is_sweeping_early_ = true;
    must_sweep_ = is_short;
    return true;
  }
  ASOF_RETURN_IF_ERROR(status);
  if (phase_ != Phase::kDone || may_have_draft_) return true;
  reserve.GiveBackIfMuchIsFree();
  if (Replicator* const replicator = engine_->replicator()) replicator->NotePruned(before_);
  lock_ = log::FileDescriptor();
  return false;
}

absl::Status Pruner::TryStep() {
  absl::Status status;
  if (may_have_draft_ && !stretch_) {
    ASOF_ASSIGN_OR_RETURN(may_have_draft_, engine_->TidyDraft(pace_.Of(kStepBytesMax)));
  } else if (phase_ == Phase::kForgetting) {
    status = ForgetLeaves();
  } else if (phase_ == Phase::kCommits) {
    status = MergeCommitsIntoBase();
    if (!status.ok()) {
      stretch_.reset();
      may_draft_ = false;  // A quota or a full map leaves less room than the disk shows.
    }
  } else if (phase_ == Phase::kExpired) {
    status = RemoveExpired();
  } else if (phase_ == Phase::kIndex) {
    status = SweepIndex();
  }
  return status;
}

// The horizon never passes what the update log holds.
bool Pruner::NeedsMaterializing() const {
  return done() < total() &&
         engine_->index().files().log()->materialized.time <= horizon_.last.mark.time;
}

absl::Status Pruner::ForgetLeaves() {
  log::Group group;
  ASOF_ASSIGN_OR_RETURN(const bool has_some, TileUpdate::ForgetSome(engine_->journal(), group));
  if (has_some) return engine_->ChangeBase(group);
  phase_ = Phase::kCommits;
  return absl::OkStatus();
}

absl::Status Pruner::ReadStretch() {
  const log::Journal& journal = engine_->journal();
  ASOF_ASSIGN_OR_RETURN(tiles_, TileUpdate::Start(journal, forgets_proofs_));
  stretch_ = std::make_unique<BaseUpdate>(journal, engine_->catalog(), ids_expired_before_);
  const size_t stretch_bytes_max = engine_->index().tail_bytes_max();
  const uint64_t room_needed =
      std::min(kCopiesOfRoom * (journal.file().UsedBytes() + stretch_bytes_max), kAmpleRoomBytes);
  may_draft_ = may_draft_ && !pace_.is_slowed() &&
               log::FreeDiskBytes(engine_->directory().path()) > room_needed;
  const Time materialized = engine_->index().files().log()->materialized.time;
  log::JournalReader reader(journal);
  next_ = horizon_;
  next_.oldest = before_;
  // With no draft, all the rows that the commits change must fit in one step.
  for (size_t row_bytes = 0; next_.last.mark.sequence < last_;) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, reader.Next(next_.last.mark));
    const bool is_full = may_draft_ ? stretch_->held_bytes() > stretch_bytes_max
                                    : row_bytes >= pace_.Of(kStepBytesMax);
    if (is_full || commit->mark.time > materialized) {
      next_.oldest = commit->mark.time;
      break;
    }
    stretch_->Add(*commit);
    ASOF_RETURN_IF_ERROR(tiles_->Add(*commit));
    row_bytes += log::kDigestBytes;
    next_.last.mark = commit->mark;
    next_.schema_version = commit->schema_version;
    for (size_t i = 0; !may_draft_ && i < commit->entries.size(); ++i) {
      ASOF_ASSIGN_OR_RETURN(const log::Journal::Based based,
                            journal.ReadBase(commit->entries[i].key));
      row_bytes += log::kRowOverheadBytes + commit->entries[i].payload.size() +
                   (based.resource ? based.resource->state.size() : 0);
    }
  }
  ASOF_ASSIGN_OR_RETURN(next_.last, journal.SealAt(next_.last.mark.time));
  return absl::OkStatus();
}

absl::Status Pruner::MergeCommitsIntoBase() {
  if (NeedsMaterializing()) return engine_->index().materializer().MaterializeSome(last_, pace_);
  if (!stretch_) ASOF_RETURN_IF_ERROR(ReadStretch());
  log::Group group;
  if (tiles_->PutAhead(kStepBytesMax, group)) return engine_->ChangeBase(group);
  ASOF_RETURN_IF_ERROR(stretch_->AddRows(may_draft_ ? kStepBytesMax : SIZE_MAX, group));
  if (!stretch_->done()) {
    may_have_draft_ = true;
    group.MakeDraft();
    return engine_->ChangeBase(group);
  }
  if (next_.oldest != horizon_.oldest) {
    if (may_have_draft_) group.AdoptDraft();
    tiles_->PutRest(group);
    group.MoveHorizon(next_);
    log::CrashPoint("prune.merged");
    ASOF_RETURN_IF_ERROR(engine_->Prune(group, next_.oldest));
    dropped_bytes_ += stretch_->dropped_bytes();
    log::CrashPoint("prune.dropped");
  }
  stretch_.reset();
  horizon_ = next_;
  if (done() < total()) return absl::OkStatus();
  phase_ = Phase::kExpired;
  rest_ = BookkeepingKeys();
  return absl::OkStatus();
}

absl::Status Pruner::RemoveExpired() {
  log::KeyRange rest = rest_;
  ASOF_ASSIGN_OR_RETURN(const std::vector<log::BaseResource> resources,
                        engine_->journal().ScanBase(rest));
  log::Group group;
  for (const log::BaseResource& resource : resources) {
    if (HasExpired(resource, ids_expired_before_)) group.RemoveFromBase(resource.key);
  }
  if (group.bytes() > 0) ASOF_RETURN_IF_ERROR(engine_->ChangeBase(group));
  dropped_bytes_ += 2 * group.bytes();
  rest_ = std::move(rest);
  if (!resources.empty()) return absl::OkStatus();
  phase_ = Phase::kIndex;
  rest_ = log::KeyRange::All();
  return absl::OkStatus();
}

absl::Status Pruner::SweepIndex() {
  const auto keeps = [&](log::KeyView key) -> absl::StatusOr<bool> {
    if (!IsBookkeeping(key)) return true;
    ASOF_ASSIGN_OR_RETURN(const log::Journal::Based based, engine_->journal().ReadBase(key));
    return based.resource.has_value();
  };
  index::Materializer& materializer = engine_->index().materializer();
  ASOF_ASSIGN_OR_RETURN(const bool is_worth_it,
                        materializer.NotePruned(horizon_.last.mark.time, dropped_bytes_));
  dropped_bytes_ = 0;
  if (is_worth_it || must_sweep_) {
    if (!rest_.empty()) {
      ASOF_RETURN_IF_ERROR(materializer.Sweep(keeps, pace_, rest_));
      log::CrashPoint("prune.swept");
      return absl::OkStatus();
    }
    if (!has_skipped_) ASOF_RETURN_IF_ERROR(materializer.NoteSwept());
  }
  swept_ = horizon_.last.mark.sequence;
  phase_ = is_sweeping_early_ ? Phase::kCommits : Phase::kDone;
  is_sweeping_early_ = must_sweep_ = has_skipped_ = false;
  room_max_ = 0;
  return absl::OkStatus();
}

}  // namespace asof::core
