// What every kind of Store shares, and Open.
#include "asof/store.h"

#include <utility>

#include "core/schema/types.h"
#include "core/store/local_store.h"
#include "core/sync/sync.h"
#include "core/text/asked_time.h"
#include "core/write/await.h"
#include "log/util/status.h"

namespace asof {

absl::StatusOr<Versioned<std::string>> Store::Set(std::string_view model, std::string_view value,
                                                  const WriteOptions& options) {
  return core::Await<Versioned<std::string>>(
      [&](auto done) { SetAsync(model, value, options, std::move(done)); });
}

absl::StatusOr<Versioned<std::string>> Store::Delete(std::string_view model, std::string_view key,
                                                     const WriteOptions& options) {
  return core::Await<Versioned<std::string>>(
      [&](auto done) { DeleteAsync(model, key, options, std::move(done)); });
}

absl::StatusOr<Versioned<std::string>> Store::Update(std::string_view model, std::string_view value,
                                                     const UpdateOptions& update,
                                                     const WriteOptions& options) {
  return core::Await<Versioned<std::string>>(
      [&](auto done) { UpdateAsync(model, value, update, options, std::move(done)); });
}

absl::StatusOr<Versioned<std::string>> Store::Revert(std::string_view model, std::string_view key,
                                                     Time to, const WriteOptions& options) {
  return core::Await<Versioned<std::string>>(
      [&](auto done) { RevertAsync(model, key, to, options, std::move(done)); });
}

absl::StatusOr<Committed<std::string>> Store::BatchUpdate(
    std::string_view model, const BatchUpdateRequest<std::string>& batch,
    const WriteOptions& options) {
  return core::Await<Committed<std::string>>(
      [&](auto done) { BatchUpdateAsync(model, batch, options, std::move(done)); });
}

absl::StatusOr<Committed<std::string>> Store::Commit(const std::vector<Write>& writes,
                                                     const WriteOptions& options) {
  return core::Await<Committed<std::string>>(
      [&](auto done) { CommitAsync(writes, options, std::move(done)); });
}

absl::StatusOr<Outcomes<std::string>> Store::SetSome(std::string_view model,
                                                     const std::vector<std::string>& values,
                                                     const WriteOptions& options) {
  return core::Await<Outcomes<std::string>>(
      [&](auto done) { SetSomeAsync(model, values, options, std::move(done)); });
}

absl::StatusOr<Outcomes<std::string>> Store::DeleteSome(std::string_view model,
                                                        const std::vector<std::string>& keys,
                                                        const WriteOptions& options) {
  return core::Await<Outcomes<std::string>>(
      [&](auto done) { DeleteSomeAsync(model, keys, options, std::move(done)); });
}

absl::StatusOr<Applied> Store::Sync(std::string_view model, const Rows& rows,
                                    const SyncOptions& sync, const WriteOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const auto syncer, core::StartSyncing(core::CallContext::None(), *this,
                                                              model, rows, sync, options));
  return syncer->Finish();
}

absl::StatusOr<Time> Store::ParseTime(std::string_view text) const {
  const std::optional<std::string_view> name = core::TagIn(text);
  if (!name) return asof::ParseTime(text);
  ASOF_ASSIGN_OR_RETURN(const std::vector<Tag> tags, ListTags(*name));
  return tags.at(0).time;
}

void Store::GetOneAsync(std::string_view model, std::string_view key, const ReadOptions& options,
                        Callback<Versioned<std::string>> done) const {
  if (done) std::exchange(done, nullptr)(GetOne(model, key, options));
}

void Store::GetSomeAsync(std::string_view model, const std::vector<std::string>& keys,
                         const ReadOptions& options, Callback<Lookups<std::string>> done) const {
  if (done) std::exchange(done, nullptr)(GetSome(model, keys, options));
}

absl::Status Store::Register(const google::protobuf::Descriptor& model,
                             const ModelOptions& options) {
  google::protobuf::FileDescriptorSet files;
  core::AddWithImports(*model.file(), files);
  return AddSchema(files, {.models = {std::string(model.full_name())}, .model_options = options})
      .status();
}

absl::StatusOr<std::shared_ptr<Store>> Open(const std::filesystem::path& directory,
                                            const OpenOptions& options) {
  ASOF_ASSIGN_OR_RETURN(std::shared_ptr<core::Engine> engine,
                        core::Engine::Open(directory, options));
  return std::make_shared<core::LocalStore>(std::move(engine));
}

}  // namespace asof
