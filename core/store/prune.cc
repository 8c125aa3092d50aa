#include "core/store/prune.h"

#include <map>

#include "core/catalog/tags.h"
#include "core/read/field_blame.h"
#include "core/write/request_id.h"
#include "log/util/crash_point.h"

namespace asof::core {
namespace {

// Writers wait while a step's rows are written.
constexpr size_t kStepResourcesMax = 2048;
constexpr size_t kStepHeldBytesMax = 16 << 20;
constexpr size_t kStepMergedBytesMax = 32 << 20;

// The base's resources that some commits change, as they become.
class BaseEdit {
 public:
  explicit BaseEdit(const Engine& engine) : engine_(engine) {}

  bool full(log::Pace pace) const {
    return resources_.size() >= pace.Of(kStepResourcesMax) ||
           held_bytes_ >= pace.Of(kStepHeldBytesMax) ||
           merged_bytes_ >= pace.Of(kStepMergedBytesMax);
  }

  // Roughly what the index has no more need to hold.
  uint64_t dropped_bytes() const { return dropped_bytes_; }

  absl::Status Add(const log::Commit& commit) {
    merged_bytes_ += sizeof(commit);
    for (const log::Entry& entry : commit.entries) ASOF_RETURN_IF_ERROR(Apply(commit, entry));
    return absl::OkStatus();
  }

  void Finish(Time now, log::Group& group) const {
    for (const auto& [key, resource] : resources_) {
      resource && !HasExpired(*resource, now) ? group.PutInBase(*resource)
                                              : group.RemoveFromBase(key);
    }
  }

  static bool HasExpired(const log::BaseResource& resource, Time now) {
    return IsBookkeeping(resource.key) && !TagNameOf(resource.key) &&
           IsForgotten(resource.time, now);
  }

 private:
  absl::Status Apply(const log::Commit& commit, const log::Entry& entry) {
    const auto [found, is_new] = resources_.try_emplace(log::EncodedKey(entry.key));
    std::optional<log::BaseResource>& resource = found->second;
    if (is_new && !IsBookkeeping(entry.key)) {
      ASOF_ASSIGN_OR_RETURN(log::Journal::Based based, engine_.journal().ReadBase(entry.key));
      resource = std::move(based.resource);
    }
    const size_t old_bytes = resource ? resource->state.size() : 0;
    dropped_bytes_ += entry.key.bytes.size() + entry.payload.size();
    if (entry.kind == log::UpdateKind::kDelete) {
      dropped_bytes_ += old_bytes;
      resource.reset();
      return absl::OkStatus();
    }
    log::BaseResource next{found->first, commit.mark.time, commit.schema_version};
    if (IsBookkeeping(entry.key)) {
      next.state = entry.payload;
    } else {
      ASOF_RETURN_IF_ERROR(Follow(resource, commit, entry, next));
    }
    dropped_bytes_ += old_bytes - std::min(old_bytes, next.state.size());
    const size_t bytes = next.state.size() + next.blame.size();
    held_bytes_ += is_new ? bytes : entry.payload.size();
    merged_bytes_ += bytes;
    resource = std::move(next);
    return absl::OkStatus();
  }

  absl::Status Follow(const std::optional<log::BaseResource>& resource, const log::Commit& commit,
                      const log::Entry& entry, log::BaseResource& next) const {
    const Catalog& catalog = engine_.catalog();
    ASOF_ASSIGN_OR_RETURN(const Model* model, catalog.ModelAt(commit.schema_version, entry.key));
    const std::string_view state = resource ? std::string_view(resource->state) : "";
    index::Replay replay;
    replay.Add({.time = next.time, .payload = state, .kind = log::UpdateKind::kReplace});
    replay.Add(commit.UpdateOf(entry));
    ASOF_RETURN_IF_ERROR(replay.Merge(engine_.index().merge(), entry.key, next.state));
    ASOF_ASSIGN_OR_RETURN(
        FieldBlameMap field_blame,
        resource ? FieldBlameMap::Of(catalog, *resource, *model->plan) : FieldBlameMap());
    field_blame.Advance(Flatten(*model->plan, state), Flatten(*model->plan, next.state),
                        {next.time, std::string(commit.author), std::string(commit.comment)});
    next.blame = field_blame.Encode();
    return absl::OkStatus();
  }

  const Engine& engine_;
  std::map<log::EncodedKey, std::optional<log::BaseResource>> resources_;
  size_t held_bytes_ = 0;
  size_t merged_bytes_ = 0;
  uint64_t dropped_bytes_ = 0;
};

// Where a prune before `before` would leave it, but for the schema's version.
absl::StatusOr<log::Horizon> HorizonAfterPrune(const log::Journal& journal, log::Horizon horizon,
                                               Time before) {
  horizon.oldest = std::max({before, horizon.oldest, Time()});
  ASOF_ASSIGN_OR_RETURN(horizon.last, journal.SealAt(horizon.oldest - log::kTick));
  return horizon;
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

absl::StatusOr<Pruner> Pruner::Start(std::shared_ptr<Engine> engine, Time before, bool force) {
  ASOF_ASSIGN_OR_RETURN(Committer* const committer, engine->committer());
  ASOF_ASSIGN_OR_RETURN(log::FileDescriptor lock, engine->directory().LockForPruning());
  const Replicator* const replicator = engine->replicator();
  // The time is no later than the last commit, which therefore stays.
  if (replicator == nullptr) before = engine->Settle(before);
  ASOF_RETURN_IF_ERROR(committer->Flush({.prune_before = before, .passes_tags = force}).status());
  const PruneTerms terms = replicator != nullptr ? replicator->prune_terms()
                                                 : PruneTerms{before, engine->guard().NowForIds()};
  return Plan(std::move(engine), std::move(lock), terms);
}

absl::StatusOr<Pruner> Pruner::Follow(std::shared_ptr<Engine> engine) {
  ASOF_ASSIGN_OR_RETURN(log::FileDescriptor lock, engine->directory().LockForPruning());
  const PruneTerms terms = engine->replicator()->prune_terms();
  return Plan(std::move(engine), std::move(lock), terms);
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
  pruner.now_ = terms.now;
  pruner.first_ = pruner.horizon_.last.mark.sequence;
  pruner.last_ = last.mark.sequence;
  // A prune that was cut short has not told the index how much it dropped, so that may be all.
  if (const auto log = engine->index().files().log(); log->floor < pruner.horizon_.last.mark.time)
    pruner.dropped_bytes_ = log->BytesOfFiles();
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
  // Only a sweep frees the index's part of what was dropped, and it needs some room itself.
  const uint64_t room = log::FreeDiskBytes(engine_->directory().path()) + reserve.held_bytes();
  room_max_ = std::max(room_max_, room);
  const bool is_short = status.ok() ? room < room_max_ / 2 : absl::IsResourceExhausted(status);
  if ((is_short || NeedsMaterializing()) && phase_ < Phase::kIndex &&
      swept_ != horizon_.last.mark.sequence) {
    phase_ = Phase::kIndex;
    rest_ = log::KeyRange::All();
    is_sweeping_early_ = true;
    must_sweep_ = is_short;
    return true;
  }
  ASOF_RETURN_IF_ERROR(status);
  if (phase_ != Phase::kDone) return true;
  reserve.GiveBackIfMuchIsFree();
  if (Replicator* const replicator = engine_->replicator()) replicator->NotePruned(before_);
  lock_ = log::FileDescriptor();
  return false;
}

absl::Status Pruner::TryStep() {
  if (phase_ == Phase::kCommits) return MergeCommitsIntoBase();
  if (phase_ == Phase::kExpired) return RemoveExpired();
  return phase_ == Phase::kIndex ? SweepIndex() : absl::OkStatus();
}

// The horizon never passes what the update log holds.
bool Pruner::NeedsMaterializing() const {
  return done() < total() &&
         engine_->index().files().log()->materialized.time <= horizon_.last.mark.time;
}

absl::Status Pruner::MergeCommitsIntoBase() {
  if (NeedsMaterializing()) return engine_->index().materializer().MaterializeSome(last_, pace_);
  const Time materialized = engine_->index().files().log()->materialized.time;
  log::JournalReader reader(engine_->journal());
  BaseEdit edit(*engine_);
  log::Horizon next = horizon_;
  next.oldest = before_;
  while (next.last.mark.sequence < last_) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, reader.Next(next.last.mark));
    if (edit.full(pace_) || commit->mark.time > materialized) {
      next.oldest = commit->mark.time;
      break;
    }
    ASOF_RETURN_IF_ERROR(edit.Add(*commit));
    next.last = {commit->mark, commit->Hash()};
    next.schema_version = commit->schema_version;
  }
  if (next.oldest != horizon_.oldest) {
    log::Group group;
    edit.Finish(now_, group);
    group.MoveHorizon(next);
    log::CrashPoint("prune.merged");
    ASOF_RETURN_IF_ERROR(engine_->Prune(group, next.oldest));
    dropped_bytes_ += edit.dropped_bytes();
    log::CrashPoint("prune.dropped");
  }
  horizon_ = next;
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
    if (BaseEdit::HasExpired(resource, now_)) group.RemoveFromBase(resource.key);
  }
  if (group.bytes() > 0) ASOF_RETURN_IF_ERROR(engine_->Prune(group, horizon_.oldest));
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
    ASOF_RETURN_IF_ERROR(materializer.Sweep(keeps, pace_, rest_));
    log::CrashPoint("prune.swept");
    if (!rest_.empty()) return absl::OkStatus();
  }
  swept_ = horizon_.last.mark.sequence;
  phase_ = is_sweeping_early_ ? Phase::kCommits : Phase::kDone;
  is_sweeping_early_ = must_sweep_ = false;
  room_max_ = 0;
  return absl::OkStatus();
}

}  // namespace asof::core
