#include <algorithm>
#include <utility>

#include "core/schema/grow.h"
#include "core/store/await.h"
#include "core/store/local_store.h"
#include "log/status.h"

namespace asof::core {

absl::StatusOr<std::vector<ModelInfo>> LocalStore::AddSchema(const pb::FileDescriptorSet& files,
                                                             const SchemaOptions& options) {
  ASOF_RETURN_IF_ERROR(engine_->Refresh());
  ASOF_ASSIGN_OR_RETURN(Growth growth, Grow(engine_->schema(), files, options));
  if (!growth.schema) return std::move(growth.registered);
  if (engine_->read_only()) {
    // A newer program can read what an older one writes: its new fields are simply never set.
    for (const ModelInfo& model : growth.registered) {
      ASOF_RETURN_IF_ERROR(engine_->schema().FindModel(model.name).status());
    }
    if (!options.rename) return std::move(growth.registered);
  }
  ASOF_RETURN_IF_ERROR(CheckMayWait());
  ASOF_ASSIGN_OR_RETURN(Committer* const committer, engine_->committer());
  const std::lock_guard lock(schema_mutex_);
  if (growth.schema->version() != engine_->schema().version() + 1) {
    ASOF_ASSIGN_OR_RETURN(growth, Grow(engine_->schema(), files, options));
    if (!growth.schema) return std::move(growth.registered);
  }
  ASOF_RETURN_IF_ERROR(Await<Resource>([&](Callback<Resource> done) {
                         PendingCommit commit;
                         commit.next_schema = std::move(growth.schema);
                         commit.done = std::move(done);
                         committer->Submit(std::move(commit));
                       }).status());
  return std::move(growth.registered);
}

void LocalStore::SetAsync(std::string_view model, std::string_view value,
                          const WriteOptions& options, Callback<Resource> done) {
  WriteOne(model, log::UpdateKind::kSet, value, options, std::move(done));
}

void LocalStore::DeleteAsync(std::string_view model, std::string_view key,
                             const WriteOptions& options, Callback<Resource> done) {
  WriteOne(model, log::UpdateKind::kDelete, key, options, std::move(done));
}

void LocalStore::WriteOne(std::string_view model, log::UpdateKind kind, std::string_view value,
                          const WriteOptions& options, Callback<Resource> done) {
  PendingCommit commit;
  const auto prepare = [&]() -> absl::StatusOr<Committer*> {
    ASOF_ASSIGN_OR_RETURN(Committer* const committer, engine_->committer());
    ASOF_RETURN_IF_ERROR(CheckRequest(options, value.size()));
    commit.schema = &engine_->schema();
    commit.options = options;
    ASOF_ASSIGN_OR_RETURN(const Model* found, commit.schema->FindModel(model));
    ASOF_ASSIGN_OR_RETURN(commit.writes.emplace_back(), Prepare(*found, kind, value));
    return committer;
  };
  commit.done = std::move(done);
  if (const absl::StatusOr<Committer*> committer = prepare(); committer.ok()) {
    (*committer)->Submit(std::move(commit));
  } else {
    commit.Finish(committer.status());
  }
}

}  // namespace asof::core
