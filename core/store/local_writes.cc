#include <utility>

#include "core/store/dry_run.h"
#include "core/store/local_store.h"
#include "core/store/some.h"
#include "core/sync/plan.h"
#include "core/sync/sync.h"
#include "core/sync/undo.h"
#include "core/write/await.h"
#include "core/write/batch.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using Call = Fingerprint::Call;

// A client's retry can fail where its first try did not, as when a model's suffix is no longer
// unique. That must not be taken to mean that nothing was written, so the committer looks. In a
// cluster it looks at every refusal, which may rest on a schema that is out of date.
void Refuse(Engine& engine, const WriteOptions& options, const absl::Status& why,
            PendingCommit commit) {
  const bool is_retry = options.origin != nullptr && options.origin->is_retry;
  if (engine.read_only() || (!is_retry && engine.replicator() == nullptr))
    return commit.Finish(why, engine.index());
  commit.origin = OriginOf(options);
  commit.refusal = why;
  commit.writes.clear();
  (*engine.committer())->Submit(std::move(commit));
}

// For a write that reads before it is queued. Returns whether it can go on: if not, it has failed.
template <typename Result>
bool CatchUpFor(Engine& engine, std::optional<Time> at, const WriteOptions& options,
                const Callback<Result>& done) {
  const absl::Status status = engine.CatchUp(at);
  if (status.ok()) return true;
  if (options.origin != nullptr && options.origin->turned_away) *options.origin->turned_away = true;
  if (done) done(status);
  return false;
}

// `prepare(commit)` gives the commit its writes, under `commit.schema`.
template <typename Done, typename PrepareWrites>
void Submit(Engine& engine, Call call, const WriteOptions& options, Done done,
            const PrepareWrites& prepare) {
  PendingCommit commit;
  commit.schema = &engine.schema();
  if constexpr (!std::is_same_v<Done, PendingCommit::PartCallback>)
    commit.is_awaited = IsAwaited(done);
  commit.done = std::move(done);
  const absl::StatusOr<Committer*> committer = engine.committer();
  if (const absl::Status status = committer.ok() ? prepare(commit) : committer.status();
      !status.ok()) {
    Refuse(engine, options, status, std::move(commit));
    return;
  }
  commit.Take(options);
  commit.origin = OriginOf(options);
  if (!options.request_id.empty() && !commit.request) {
    Fingerprint fingerprint(call, options);
    for (const PreparedWrite& write : commit.writes) fingerprint.Add(write);
    commit.request = OnlyPart(options, fingerprint);
  }
  for (PreparedWrite& write : commit.writes) write.DropUnnamed();
  (*committer)->Submit(std::move(commit));
}

// `prepare(model, commit)` returns the commit's one write.
template <typename PrepareWrite>
void SubmitOne(Engine& engine, std::string_view model, size_t bytes, const WriteOptions& options,
               Callback<LocalStore::Resource> done, const PrepareWrite& prepare) {
  Submit(engine, Call::kWrite, options, std::move(done),
         [&](PendingCommit& commit) -> absl::Status {
           ASOF_RETURN_IF_ERROR(CheckRequest(options, bytes));
           ASOF_ASSIGN_OR_RETURN(const Model* found, commit.schema->FindModel(model));
           ASOF_ASSIGN_OR_RETURN(commit.writes.emplace_back(), prepare(*found, commit));
           commit.writes.back().precondition = Precondition::Of(options);
           return absl::OkStatus();
         });
}

}  // namespace

void LocalStore::SetAsync(std::string_view model, std::string_view value,
                          const WriteOptions& options, Callback<Resource> done) {
  SubmitOne(
      *engine_, model, value.size(), options, std::move(done),
      [&](const Model& found, auto&) { return Prepare(found, log::UpdateKind::kSet, value); });
}

void LocalStore::UpdateAsync(std::string_view model, std::string_view value,
                             const UpdateOptions& update, const WriteOptions& options,
                             Callback<Resource> done) {
  const size_t bytes = value.size() + (update.mask ? update.mask->size() : 0);
  SubmitOne(*engine_, model, bytes, options, std::move(done),
            [&](const Model& found, auto&) -> absl::StatusOr<PreparedWrite> {
              return PrepareUpdate(found, value, update);
            });
}

void LocalStore::DeleteAsync(std::string_view model, std::string_view key,
                             const WriteOptions& options, Callback<Resource> done) {
  SubmitOne(*engine_, model, key.size(), options, std::move(done), [&](const Model& found, auto&) {
    return Prepare(found, log::UpdateKind::kDelete, key);
  });
}

void LocalStore::RevertAsync(std::string_view model, std::string_view key, Time to,
                             const WriteOptions& options, Callback<Resource> done) {
  if (!CatchUpFor(*engine_, to, options, done)) return;
  // Read first, so that the schema that it is prepared under is no older than it.
  const absl::StatusOr<Resource> then = GetOne(model, key, {.at = to});
  SubmitOne(*engine_, model, key.size(), options, std::move(done),
            [&](const Model& found, PendingCommit& commit) -> absl::StatusOr<PreparedWrite> {
              ASOF_ASSIGN_OR_RETURN(PreparedWrite write, Prepare(found, log::UpdateKind::kReplace,
                                                                 then.ok() ? then->value : key));
              write.refusal = then.status();
              write.is_update = true;
              if (!options.request_id.empty()) {
                // The request is the time, and not the state: a future time reads differently at
                // each try.
                Fingerprint fingerprint(Call::kRevert, options);
                fingerprint.Add(write.target.key.bytes());
                fingerprint.Add(FormatTime(to));
                commit.request = OnlyPart(options, fingerprint);
              }
              return write;
            });
}

void LocalStore::BatchUpdateAsync(std::string_view model,
                                  const BatchUpdateRequest<std::string>& batch,
                                  const WriteOptions& options,
                                  Callback<Committed<std::string>> done) {
  Submit(*engine_, Call::kBatchUpdate, options, std::move(done),
         [&](PendingCommit& commit) -> absl::Status {
           commit.items = kBatchUpdateItems;
           ASOF_ASSIGN_OR_RETURN(const Model* found, commit.schema->FindModel(model));
           ASOF_ASSIGN_OR_RETURN(commit.writes, PrepareBatchUpdate(*found, batch, options));
           return absl::OkStatus();
         });
}

void LocalStore::CommitAsync(const std::vector<Write>& writes, const WriteOptions& options,
                             Callback<Committed<std::string>> done) {
  Submit(*engine_, Call::kCommit, options, std::move(done),
         [&](PendingCommit& commit) -> absl::Status {
           commit.items = kCommitItems;
           ASOF_ASSIGN_OR_RETURN(commit.writes, PrepareCommit(*commit.schema, writes, options));
           return absl::OkStatus();
         });
}

absl::StatusOr<Applied> LocalStore::CommitPlan(const std::vector<PlannedWrite>& plan,
                                               const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckRequestWithNoResource(options));
  ASOF_RETURN_IF_ERROR(engine_->committer().status());
  ASOF_RETURN_IF_ERROR(engine_->CatchUp());
  Applied applied{CountsOf(plan), 0, engine_->clock().last_commit(), {}};
  if (plan.empty()) return applied;
  const absl::StatusOr<Time> time = Await<Time>([&](Callback<Time> done) {
    // The values are not wanted back, so the callback is one that is not given them.
    PendingCommit::PartCallback with_time = [done = std::move(done)](const auto& result, auto&) {
      done(result);
    };
    Submit(*engine_, Call::kPlan, options, std::move(with_time),
           [&](PendingCommit& commit) -> absl::Status {
             commit.is_awaited = true;
             ASOF_ASSIGN_OR_RETURN(commit.writes, PreparePlan(*commit.schema, plan));
             return absl::OkStatus();
           });
  });
  ASOF_RETURN_IF_ERROR(ExplainIfStale(time.status()));
  applied.time = *time;
  return applied;
}

absl::StatusOr<std::shared_ptr<LongCall<Applied>>> LocalStore::StartSync(
    std::string_view model, const Rows& rows, const SyncOptions& sync,
    const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(engine_->CatchUp());
  return StartSyncing(context_, *this, model, rows, sync, options);
}

absl::StatusOr<std::shared_ptr<LongCall<Applied>>> LocalStore::StartUndo(
    const UndoOptions& undo, const WriteOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const LogOptions which, CommitsToUndo(undo));
  ASOF_RETURN_IF_ERROR(engine_->CatchUp());
  if (undo.commit) {
    log::JournalReader journal(engine_->journal());
    ASOF_RETURN_IF_ERROR(engine_->Refresh());
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, FindCommit(journal, *which.until));
    if (commit == nullptr) {
      return absl::NotFoundError(Cat("there is no commit at ", FormatTime(*undo.commit),
                                     ": give its time to the nanosecond, as the log has it"));
    }
  } else {
    ASOF_RETURN_IF_ERROR(CheckKept(undo.since));
  }
  ASOF_ASSIGN_OR_RETURN(CommitQuery query, QueryOf(which));
  return StartUndoing(context_, *this, engine_, std::move(query), undo, options);
}

absl::StatusOr<Applied> LocalStore::Undo(const UndoOptions& undo, const WriteOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const auto undoer, StartUndo(undo, options));
  return undoer->Finish();
}

void LocalStore::CommitPrepared(const Schema& schema, PreparedWrites writes, std::string_view items,
                                const WriteOptions& options,
                                Callback<Committed<std::string>> done) {
  Submit(*engine_, items.empty() ? Call::kWrite : Call::kBatchUpdate, options, std::move(done),
         [&](PendingCommit& commit) {
           commit.schema = &schema;
           commit.items = items;
           commit.writes = std::move(writes);
           return absl::OkStatus();
         });
}

absl::StatusOr<Committed<std::string>> LocalStore::DryRunPrepared(const Schema& schema,
                                                                  PreparedWrites writes,
                                                                  std::string_view items,
                                                                  size_t result_bytes_max) {
  PendingCommit commit;
  commit.schema = &schema;
  commit.items = items;
  commit.writes = std::move(writes);
  return DryRun(*engine_, std::move(commit), result_bytes_max);
}

void LocalStore::SetSomeAsync(std::string_view model, const std::vector<std::string>& values,
                              const WriteOptions& options, Callback<Outcomes<std::string>> done) {
  WriteEach(model, log::UpdateKind::kSet, values, options, done);
}

void LocalStore::DeleteSomeAsync(std::string_view model, const std::vector<std::string>& keys,
                                 const WriteOptions& options,
                                 Callback<Outcomes<std::string>> done) {
  WriteEach(model, log::UpdateKind::kDelete, keys, options, done);
}

void LocalStore::WriteEach(std::string_view model, log::UpdateKind kind,
                           const std::vector<std::string>& items, const WriteOptions& options,
                           const Callback<Outcomes<std::string>>& done) {
  // Under an older schema, a retry would report items as invalid that its first try has made.
  const bool is_retry = options.origin != nullptr && options.origin->is_retry;
  if (is_retry && !CatchUpFor(*engine_, std::nullopt, options, done)) return;
  const Schema& schema = engine_->schema();
  const absl::StatusOr<const Model*> found = schema.FindModel(model);
  const absl::Status status = found.ok()
                                  ? WriteSome(*engine_, schema, **found, kind, items, options, done)
                                  : found.status();
  if (status.ok() || !done) return;
  PendingCommit commit;
  commit.schema = &schema;
  commit.done = PendingCommit::PartCallback(
      [done](const auto& time, auto& /*commit*/) { done(time.status()); });
  Refuse(*engine_, options, status, std::move(commit));
}

absl::StatusOr<std::shared_ptr<LongCall<Outcomes<std::string>>>> LocalStore::StartDeleteAll(
    std::string_view model, const DeleteAllOptions& which, const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(engine_->CatchUp());
  const Schema& schema = engine_->schema();
  ASOF_ASSIGN_OR_RETURN(const Model* found, schema.FindModel(model));
  return StartDeleting(context_, *engine_, schema, *found, which, options);
}

absl::StatusOr<Outcomes<std::string>> LocalStore::DeleteAll(std::string_view model,
                                                            const DeleteAllOptions& which,
                                                            const WriteOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const auto deleter, StartDeleteAll(model, which, options));
  return deleter->Finish();
}

}  // namespace asof::core
