#include "core/catalog/catalog.h"

#include <utility>

#include "core/merge/masked_update.h"
#include "core/merge/merge.h"
#include "log/util/status.h"

namespace asof::core {

absl::Status Catalog::Load(uint32_t version) {
  ASOF_ASSIGN_OR_RETURN(const Schema* schema, Version(version));
  current_.store(schema, std::memory_order_release);
  return absl::OkStatus();
}

void Catalog::Install(std::unique_ptr<const Schema> schema) {
  const MutexLock lock(mutex_);
  // A reader of the journal may have loaded this version already, and be using it.
  std::unique_ptr<const Schema>& kept = versions_[schema->version()];
  if (!kept) kept = std::move(schema);
  current_.store(kept.get(), std::memory_order_release);
}

absl::StatusOr<const Schema*> Catalog::Version(uint32_t version) const {
  const Schema* newest = current_.load(std::memory_order_acquire);
  if (newest != nullptr && newest->version() == version) return newest;
  const MutexLock lock(mutex_);
  std::unique_ptr<const Schema>& schema = versions_[version];
  if (schema) return schema.get();
  stored::Schema stored;
  if (version > 0) {
    ASOF_ASSIGN_OR_RETURN(const std::string bytes, journal_.ReadSchema(version));
    if (!stored.ParseFromString(bytes)) return DataLoss("schema ", version, " cannot be decoded");
  }
  ASOF_ASSIGN_OR_RETURN(schema, Schema::Build(version, std::move(stored)));
  return schema.get();
}

absl::StatusOr<const Model*> Catalog::ModelAt(uint32_t version, log::KeyView key) const {
  ASOF_ASSIGN_OR_RETURN(const Schema* schema, Version(version));
  const Model* model = schema->FindModel(ModelIdOf(key));
  if (model == nullptr) return DataLoss("an update's model is not in schema ", version);
  return model;
}

std::string_view Catalog::Trim(log::KeyView key, const log::Update& update) const {
  if (log::Restarts(update.kind)) return update.payload;
  const absl::StatusOr<const Model*> model = ModelAt(update.schema_version, key);
  const bool is_masked = update.kind == log::UpdateKind::kMasked;
  if (!model.ok() || !(is_masked || (*model)->key.has_one_form())) return update.payload;
  const std::string_view value =
      is_masked ? MaskedUpdate::Decode(update.payload).value : update.payload;
  return update.payload.substr(value.size() - (*model)->key.AfterKey(value).size());
}

absl::Status Catalog::Merge(log::KeyView key, std::string_view snapshot,
                            std::span<const log::Update> updates, std::string& state) const {
  ASOF_ASSIGN_OR_RETURN(const Model* model, ModelAt(updates.front().schema_version, key));
  core::MergeUpdates(*model, snapshot, updates, state);
  return absl::OkStatus();
}

}  // namespace asof::core
