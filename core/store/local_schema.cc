#include <utility>

#include "core/schema/grow.h"
#include "core/schema/remove.h"
#include "core/store/local_store.h"
#include "core/write/await.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using NextSchema = absl::StatusOr<std::unique_ptr<const FullSchema>>;

// Commits the version that `next` makes of the current one, unless that is null.
absl::Status ChangeSchema(Engine& engine, const WriteOptions& note,
                          absl::FunctionRef<NextSchema(const FullSchema&)> next) {
  ASOF_RETURN_IF_ERROR(CheckMayWait());
  ASOF_ASSIGN_OR_RETURN(Committer* const committer, engine.committer());
  const MutexLock lock(engine.schema_mutex());
  ASOF_RETURN_IF_ERROR(engine.CatchUp());
  while (true) {
    PendingCommit commit;
    ASOF_ASSIGN_OR_RETURN(commit.next_schema, next(*engine.catalog().full()));
    if (!commit.next_schema) break;
    commit.author = note.author;
    commit.comment = note.comment;
    absl::Status made = committer->SubmitAndWait(std::move(commit)).status();
    if (made.ok()) break;
    // It is aborted only if another node's change has come first, so some change always gets
    // through.
    if (!absl::IsAborted(made)) return made;
  }
  if (Replicator* const replicator = engine.replicator()) replicator->AwaitOthers();
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<ModelInfo>> LocalStore::AddSchema(const pb::FileDescriptorSet& files,
                                                             const SchemaOptions& options) {
  const WriteOptions note{.author = options.author, .comment = options.comment};
  ASOF_RETURN_IF_ERROR(CheckRequest(note, 0));
  ASOF_RETURN_IF_ERROR(engine_->Refresh());
  if (options.dry_run) ASOF_RETURN_IF_ERROR(engine_->CatchUp());
  ASOF_ASSIGN_OR_RETURN(Growth growth, Grow(*full_schema(), files, options));
  if (options.dry_run || (!growth.schema && !options.rename)) return std::move(growth.registered);
  if (engine_->read_only() && !options.rename) {
    ASOF_RETURN_IF_ERROR(CheckUsableAsStored(engine_->schema(), growth));
    return std::move(growth.registered);
  }
  if (!growth.schema && engine_->replicator() == nullptr) return std::move(growth.registered);
  ASOF_RETURN_IF_ERROR(ChangeSchema(*engine_, note, [&](const FullSchema& current) -> NextSchema {
    if (!growth.schema || growth.schema->version() != current.version() + 1) {
      ASOF_ASSIGN_OR_RETURN(growth, Grow(current, files, options));
    }
    return std::move(growth.schema);
  }));
  return std::move(growth.registered);
}

absl::Status LocalStore::RemoveModel(std::string_view model, const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckRequestWithNoResource(options));
  if (options.time) return Invalid("a change of the schema cannot have a time of its own");
  // In a cluster, a second try finds the model gone if the first one was made after all.
  bool may_be_gone = false;
  return ChangeSchema(*engine_, options, [&](const FullSchema& current) -> NextSchema {
    const absl::StatusOr<const Model*> found = current.FindModel(model);
    if (std::exchange(may_be_gone, true) && !found.ok()) return nullptr;
    ASOF_RETURN_IF_ERROR(found.status());
    return WithoutModel(current, **found);
  });
}

}  // namespace asof::core
