#include "core/sync/sync.h"

#include <utility>

#include "core/schema/schema_copy.h"
#include "core/sync/snapshot_join.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

class Syncer : public LongCall<Applied> {
 public:
  Syncer(const CallContext& context, Store& store, std::shared_ptr<const SchemaCopy> schema,
         const Model& model, std::unique_ptr<SortedRows> rows, Stream<Change<std::string>> stored,
         const SyncOptions& sync, WriteOptions options)
      : context_(context),
        store_(store),
        schema_(std::move(schema)),
        rows_(std::move(rows)),
        stored_(std::move(stored)),
        join_(model, *rows_, sync.keep_missing),
        dry_run_(sync.dry_run),
        options_(std::move(options)) {}

  absl::StatusOr<Applied> Finish() override {
    while (true) {
      // A Stream would remember a pause as its error, so its source is read directly.
      ASOF_ASSIGN_OR_RETURN(const auto resource, internal::Place::Of(stored_).Next());
      if (!resource) break;
      ASOF_RETURN_IF_ERROR(join_.Match(resource->value, resource->time));
      ASOF_RETURN_IF_ERROR(context_.Check());
    }
    absl::StatusOr<Applied> planned = join_.Finish(stored_.read_time());
    if (dry_run_ || !planned.ok()) return planned;
    return Apply(store_, *planned, options_);
  }

  size_t held_bytes() const override { return join_.held_bytes(); }

 private:
  const CallContext& context_;
  Store& store_;
  const std::shared_ptr<const SchemaCopy> schema_;  // It owns the model.
  const std::unique_ptr<SortedRows> rows_;
  Stream<Change<std::string>> stored_;
  SnapshotJoin join_;
  const bool dry_run_;
  const WriteOptions options_;
};

}  // namespace

absl::StatusOr<std::shared_ptr<LongCall<Applied>>> StartSyncing(
    const CallContext& context, Store& store, std::string_view model, const Rows& rows,
    const SyncOptions& sync, const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckRequestWithNoResource(options));
  ASOF_ASSIGN_OR_RETURN(const SchemaInfo info, store.GetSchema());
  ASOF_ASSIGN_OR_RETURN(std::shared_ptr<const SchemaCopy> schema, SchemaCopy::Build(info));
  ASOF_ASSIGN_OR_RETURN(const Model* found, schema->FindModel(model));
  // The store is read as it was before the snapshot is, so that a write which comes meanwhile is
  // not overwritten with rows that are older than it.
  ASOF_ASSIGN_OR_RETURN(std::unique_ptr<SortedRows> sorted, SortedRows::Read(*found, rows, sync));
  ASOF_ASSIGN_OR_RETURN(
      auto stored, store.GetAll(found->name(), {.end = info.read_time, .parent = sync.parent}));
  return std::make_shared<Syncer>(context, store, std::move(schema), *found, std::move(sorted),
                                  std::move(stored), sync, options);
}

}  // namespace asof::core
