#include "core/store/engine.h"

#include <functional>
#include <thread>
#include <utility>

#include "log/status.h"

namespace asof::core {

absl::StatusOr<std::shared_ptr<Engine>> Engine::Open(const std::filesystem::path& path,
                                                     const OpenOptions& options) {
  using Access = log::Directory::Access;
  Access access = options.create_if_missing ? Access::kCreateOrWrite : Access::kWrite;
  if (options.read_only) access = Access::kRead;
  ASOF_ASSIGN_OR_RETURN(log::Directory directory, log::Directory::Open(path, access));
  const log::FileOptions file_options{options.read_only, options.map_bytes_max};
  ASOF_ASSIGN_OR_RETURN(
      std::unique_ptr<log::Journal> journal,
      log::Journal::Open(directory.journal_path(), file_options, directory.is_new()));
  std::shared_ptr<Engine> engine(new Engine(std::move(directory), std::move(journal), options),
                                 Close);
  ASOF_RETURN_IF_ERROR(engine->Start(options, file_options));
  return engine;
}

Engine::Engine(log::Directory directory, std::unique_ptr<log::Journal> journal,
               const OpenOptions& options)
    : directory_(std::move(directory)),
      journal_(std::move(journal)),
      catalog_(*journal_),
      clock_(options.clock) {}

void Engine::Close(Engine* engine) {
  // A callback can hold the last reference, and the committer cannot wait for itself to end.
  if (engine->committer_ && engine->committer_->IsThisThread()) {
    std::thread([engine] { delete engine; }).detach();
  } else {
    delete engine;
  }
}

absl::Status Engine::Start(const OpenOptions& options, const log::FileOptions& file_options) {
  if (directory_.is_new()) {
    ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal_->ReadEnd());
    if (end.mark != log::Mark()) {
      return DataLoss(directory_.format_path().string(), " is missing from a store that has data");
    }
  }
  ASOF_ASSIGN_OR_RETURN(
      index_,
      index::Index::Open(directory_.index_path(), {file_options, options.tail_bytes_max}, *journal_,
                         {std::bind_front(&Catalog::Fold, &catalog_),
                          std::bind_front(&Catalog::Trim, &catalog_)}));
  if (directory_.is_new()) ASOF_RETURN_IF_ERROR(directory_.FinishCreating());
  ASOF_RETURN_IF_ERROR(FollowJournal());
  if (!options.read_only) {
    committer_ =
        std::make_unique<Committer>(*journal_, *index_, catalog_, clock_, options.tail_bytes_max);
  }
  return absl::OkStatus();
}

absl::Status Engine::Refresh() {
  if (!read_only()) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const uint64_t revision, journal_->Revision());
  if (revision <= followed_revision_.load(std::memory_order_acquire)) return absl::OkStatus();
  const std::lock_guard lock(follow_mutex_);
  if (revision <= followed_revision_.load(std::memory_order_acquire)) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(FollowJournal());
  followed_revision_.store(revision, std::memory_order_release);
  return absl::OkStatus();
}

absl::Status Engine::FollowJournal() {
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal_->ReadEnd());
  ASOF_RETURN_IF_ERROR(catalog_.Load(end.schema_version));
  ASOF_RETURN_IF_ERROR(index_->Follow(end.mark));
  clock_.Publish(end.mark.time);
  return absl::OkStatus();
}

absl::StatusOr<Committer*> Engine::committer() {
  if (read_only()) return FailedPrecondition("the store was opened read-only");
  return committer_.get();
}

}  // namespace asof::core
