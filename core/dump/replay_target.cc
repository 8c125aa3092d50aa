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
  hasher_.emplace(engine_->journal());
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
  if (!absl::IsOutOfRange(seal.status())) ASOF_RETURN_IF_ERROR(seal.status());
  if (seal.value_or(header.after) != header.after) return Diverged(after);
  dumped_tree_ = header.tree;
  has_unchecked_past_ = has_unchecked_past_ || (!header.tree && !header.oldest);
  return header.tree ? CompareTree(*header.tree) : absl::OkStatus();
}

absl::Status ReplayTarget::CompareTree(const log::HistoryTree& given) {
  const absl::StatusOr<log::HistoryTree> own = engine_->commit_tree().TreeAt(given.sequence());
  // ComparePruned catches up with a store that has forgotten those leaves.
  if (absl::IsOutOfRange(own.status())) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(own.status());
  // Trees cannot be compared if release 0.1.0 had pruned the two stores to different commits.
  has_unchecked_past_ = has_unchecked_past_ || own->skipped != given.skipped;
  if (own->skipped != given.skipped || *own == given) return absl::OkStatus();
  return FailedPrecondition("the histories have diverged: the store's first ", given.sequence(),
                            " commits are not those of the store that was dumped");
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
  if (commit.next_schema) {
    const bool is_held = given.schema_version <= engine_->schema().version();
    ASOF_ASSIGN_OR_RETURN(const std::string schema,
                          is_held ? engine_->catalog().StoredBytes(given.schema_version) : "");
    if (schema != commit.imported->schema_bytes) return Diverged(given.mark.sequence);
  }
  const absl::StatusOr<const log::Commit*> held = reader_->FirstAfter(given.mark.time - log::kTick);
  if (absl::IsOutOfRange(held.status())) return ComparePruned(given);
  ASOF_RETURN_IF_ERROR(held.status());
  if (*held == nullptr || (*held)->Hash() != given.Hash()) return Diverged(given.mark.sequence);
  return absl::OkStatus();
}

// The commits that the store has pruned are compared all at once, at the last of them.
absl::Status ReplayTarget::ComparePruned(const log::Commit& given) {
  if (dumped_tree_) {
    ASOF_ASSIGN_OR_RETURN(const log::Sha256 leaf, hasher_->LeafOf(given));
    dumped_tree_->frontier.Add(leaf);
  }
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, engine_->journal().ReadHorizon());
  if (given.mark.sequence < horizon.last.mark.sequence) return absl::OkStatus();
  if (given.Hash() != horizon.last.hash) return Diverged(given.mark.sequence);
  return dumped_tree_ ? CompareTree(*dumped_tree_) : absl::OkStatus();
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
