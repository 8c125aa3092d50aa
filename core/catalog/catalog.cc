#include "core/catalog/catalog.h"

#include <utility>

#include "core/merge/masked_update.h"
#include "core/merge/merge.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<stored::Schema> Catalog::Stored(uint32_t version) const {
  stored::Schema stored;
  ASOF_ASSIGN_OR_RETURN(const std::string bytes, journal_.ReadSchema(version));
  if (!stored.ParseFromString(bytes)) return DataLoss("schema ", version, " cannot be decoded");
  return stored;
}

absl::StatusOr<std::unique_ptr<const FullSchema>> Catalog::Compile(uint32_t version) const {
  ASOF_ASSIGN_OR_RETURN(stored::Schema stored, Stored(version));
  return FullSchema::Build(version, std::move(stored));
}

absl::Status Catalog::Load(uint32_t version) {
  const Schema* const newest = current_.load(std::memory_order_acquire);
  if (newest != nullptr && newest->version() == version) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(std::unique_ptr<const FullSchema> schema, Compile(version));
  Install(std::move(schema));
  return absl::OkStatus();
}

void Catalog::Install(std::shared_ptr<const FullSchema> schema) {
  const MutexLock lock(mutex_);
  full_.swap(schema);
  current_.store(&shelf_.Keep(*full_), std::memory_order_release);
  if (on_install_) on_install_(current());
}

std::shared_ptr<const FullSchema> Catalog::full() const {
  const MutexLock lock(mutex_);
  return full_;
}

absl::StatusOr<const Schema*> Catalog::Version(uint32_t version) const {
  const Schema* newest = current_.load(std::memory_order_acquire);
  if (newest != nullptr && newest->version() == version) return newest;
  const MutexLock lock(mutex_);
  if (const Schema* kept = shelf_.Find(version)) return kept;
  ASOF_ASSIGN_OR_RETURN(const std::unique_ptr<const FullSchema> schema, Compile(version));
  return &shelf_.Keep(*schema);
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
