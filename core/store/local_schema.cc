#include <utility>

#include "core/filter/path_extractor.h"
#include "core/schema/grow.h"
#include "core/schema/indexes.h"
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

absl::Status CheckNoteOfSchema(const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckRequestWithNoResource(options));
  return options.time ? Invalid("a change of the schema cannot have a time of its own")
                      : absl::OkStatus();
}

// Commits the version that `without` makes, which is NOT_FOUND if there is nothing to remove.
absl::Status RemoveFromSchema(Engine& engine, const WriteOptions& note,
                              absl::FunctionRef<NextSchema(const FullSchema&)> without) {
  ASOF_RETURN_IF_ERROR(CheckNoteOfSchema(note));
  // In a cluster, a second try finds it gone if the first one was made after all.
  bool may_be_gone = false;
  return ChangeSchema(engine, note, [&](const FullSchema& current) -> NextSchema {
    NextSchema next = without(current);
    if (std::exchange(may_be_gone, true) && absl::IsNotFound(next.status())) return nullptr;
    return next;
  });
}

IndexInfo InfoOfIndex(const index::Index& index, const Model& model, const FieldPath& path) {
  const std::shared_ptr<const log::UpdateLog> log = index.files().log();
  const log::SecondaryIndex* const stored =
      log->FindSecondary(PathExtractor(model, path).definition());
  IndexInfo info{model.name(), path.Text()};
  if (stored != nullptr) {
    info.is_ready = stored->is_built();
    info.bytes = stored->bytes();
  }
  if (!info.is_ready) info.problem = std::string(index.SecondaryFailure().message());
  return info;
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
  return RemoveFromSchema(*engine_, options, [&](const FullSchema& current) -> NextSchema {
    ASOF_ASSIGN_OR_RETURN(const Model* found, current.FindModel(model));
    return WithoutModel(current, *found);
  });
}

absl::StatusOr<IndexInfo> LocalStore::AddIndex(std::string_view model, std::string_view path,
                                               const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckNoteOfSchema(options));
  ASOF_RETURN_IF_ERROR(ChangeSchema(*engine_, options, [&](const FullSchema& current) {
    return WithIndex(current, model, path);
  }));
  ASOF_ASSIGN_OR_RETURN(const Model* found, schema().FindModel(model));
  ASOF_ASSIGN_OR_RETURN(const FieldPath parsed, ParseIndexPath(*found, path));
  // A build that has failed is tried again, even if the schema had the index.
  engine_->index().materializer().indexer().Retry();
  return InfoOfIndex(engine_->index(), *found, parsed);
}

absl::Status LocalStore::RemoveIndex(std::string_view model, std::string_view path,
                                     const WriteOptions& options) {
  return RemoveFromSchema(*engine_, options, [&](const FullSchema& current) {
    return WithoutIndex(current, model, path);
  });
}

absl::StatusOr<std::vector<IndexInfo>> LocalStore::ListIndexes(std::string_view model) const {
  ASOF_RETURN_IF_ERROR(Settle(std::nullopt).status());
  ASOF_ASSIGN_OR_RETURN(const Model* only, model.empty() ? nullptr : schema().FindModel(model));
  std::vector<IndexInfo> indexes;
  for (const Model& each : schema().models()) {
    if (only != nullptr && only->id != each.id) continue;
    for (const FieldPath& path : each.indexes)
      indexes.push_back(InfoOfIndex(engine_->index(), each, path));
  }
  return indexes;
}

}  // namespace asof::core
