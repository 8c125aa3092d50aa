#include "core/dump/replay_target.h"

#include "core/text/line.h"

namespace asof::core {
namespace {

absl::Status Diverged(uint64_t sequence) {
  return FailedPrecondition("the histories have diverged: the store's commit ", sequence,
                            " is not the dump's");
}

}  // namespace

ReplayTarget::~ReplayTarget() {
  if (!draft_) return;
  draft_.reset();
  directory_->RemoveDraft().IgnoreError();
}

absl::Status ReplayTarget::Open(bool may_create) {
  using Access = log::Directory::Access;
  if (!directory_) {
    ASOF_ASSIGN_OR_RETURN(
        directory_,
        log::Directory::Open(path_, may_create ? Access::kCreateOrWrite : Access::kWrite));
  }
  ASOF_RETURN_IF_ERROR(directory_->CheckIsNoNode());
  ASOF_ASSIGN_OR_RETURN(engine_, OpenMaterialized(directory_, on_stage_));
  reader_.emplace(engine_->journal());
  importer_.emplace(engine_);
  return absl::OkStatus();
}

absl::Status ReplayTarget::Begin(const dump::Header& header, std::optional<Time> until) {
  const uint64_t after = header.after.mark.sequence;
  const bool is_whole = after == 0 || header.oldest;
  const auto gap = [&] {
    return FailedPrecondition(
        "there is a gap: the dump starts after commit ", after, ", but the store ",
        last_queued().sequence == 0 ? "has none"
                                    : Cat("ends at commit ", last_queued().sequence, ", at ",
                                          FormatTime(last_queued().time)));
  };
  if (until && header.oldest && *until < *header.oldest) return TooOld(*until, *header.oldest);
  if (const absl::Status status = engine_ ? Drain() : Open(is_whole); !status.ok())
    return absl::IsNotFound(status) && !engine_ ? gap() : status;

  if (last_queued().sequence == 0 && is_whole) {
    importer_.reset();
    reader_.reset();
    engine_.reset();
    ASOF_RETURN_IF_ERROR(directory_->TakeAlone());
    ASOF_ASSIGN_OR_RETURN(draft_,
                          log::JournalDraft::Create(directory_->draft_path(), header.store_id,
                                                    {.like = directory_->journal_path()}));
    return absl::OkStatus();
  }
  if (last_queued().sequence > 0 && header.store_id != engine_->journal().store_id()) {
    return FailedPrecondition(
        "the histories have diverged: the dump is of another store, or an erase has come between "
        "them");
  }
  if (after > last_queued().sequence) return gap();
  if (until && *until < last_queued().time)
    return FailedPrecondition("the store already reaches ", FormatTime(last_queued().time),
                              ", which is after --until: replay into a new one");
  const absl::StatusOr<log::Seal> seal = engine_->journal().SealAt(header.after.mark.time);
  if (absl::IsOutOfRange(seal.status())) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(seal.status());
  return *seal == header.after ? absl::OkStatus() : Diverged(after);
}

absl::Status ReplayTarget::Adopt() {
  if (!draft_) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(draft_->Finish());
  draft_.reset();
  ASOF_RETURN_IF_ERROR(directory_->ReplaceJournal(false));
  ASOF_RETURN_IF_ERROR(Open(false));
  return directory_->ShareAgain();
}

absl::Status ReplayTarget::Compare(const PendingCommit& commit) {
  std::vector<std::string> storage;
  const log::Commit given = commit.AsImported(storage);
  ++present_;
  const absl::StatusOr<const log::Commit*> held = reader_->FirstAfter(given.mark.time - log::kTick);
  if (absl::IsOutOfRange(held.status())) {
    // The store has pruned this commit. Of the pruned commits, only the last can still be compared.
    ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, engine_->journal().ReadHorizon());
    const bool fits =
        given.mark.sequence < horizon.last.mark.sequence || given.Hash() == horizon.last.hash;
    return fits ? absl::OkStatus() : Diverged(given.mark.sequence);
  }
  ASOF_RETURN_IF_ERROR(held.status());
  if (*held == nullptr || (*held)->Hash() != given.Hash()) return Diverged(given.mark.sequence);
  if (!commit.next_schema) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const stored::Schema schema,
                        engine_->catalog().Stored(given.schema_version));
  return schema.SerializeAsString() == commit.next_schema->stored().SerializeAsString()
             ? absl::OkStatus()
             : Diverged(given.mark.sequence);
}

absl::Status ReplayTarget::Apply(PendingCommit commit, size_t line) {
  if (commit.imported->mark.sequence <= last_queued().sequence) return Compare(commit);
  return importer_->Import(std::move(commit), Cat("line ", line));
}

absl::Status ReplayTarget::Drain() { return importer_ ? importer_->Drain() : absl::OkStatus(); }

ReplayOutcome ReplayTarget::outcome() const {
  if (!importer_) return {};
  return {importer_->imported_count(), present_, engine_->index().last().time};
}

}  // namespace asof::core
