#include "core/store/engine.h"

#include <functional>
#include <thread>
#include <utility>

#include "core/filter/path_extractor.h"
#include "core/text/asked_time.h"
#include "core/write/request_id.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<std::shared_ptr<Engine>> Engine::Open(const std::filesystem::path& path,
                                                     const OpenOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckRequestIdLife(options.request_id_life));
  using Access = log::Directory::Access;
  Access access = options.create_if_missing ? Access::kCreateOrWrite : Access::kWrite;
  if (options.read_only) access = Access::kRead;
  ASOF_ASSIGN_OR_RETURN(std::shared_ptr<log::Directory> directory,
                        log::Directory::Open(path, access));
  if (!options.read_only) ASOF_RETURN_IF_ERROR(directory->CheckIsNoNode());
  return Open(std::move(directory), options);
}

absl::StatusOr<std::shared_ptr<Engine>> Engine::Open(std::shared_ptr<log::Directory> directory,
                                                     const OpenOptions& options,
                                                     const log::OnProgress& on_progress) {
  const log::FileOptions file_options{options.read_only, options.map_bytes_max};
  ASOF_ASSIGN_OR_RETURN(
      std::unique_ptr<log::Journal> journal,
      log::Journal::Open(
          directory->journal_path(), file_options,
          directory->is_new() ? std::optional(log::Journal::NewStoreId()) : std::nullopt));
  std::shared_ptr<Engine> engine(new Engine(std::move(directory), std::move(journal), options),
                                 Close);
  ASOF_RETURN_IF_ERROR(engine->Start(options, on_progress));
  return engine;
}

Engine::Engine(std::shared_ptr<log::Directory> directory, std::unique_ptr<log::Journal> journal,
               const OpenOptions& options)
    : directory_(std::move(directory)),
      journal_(std::move(journal)),
      catalog_(*journal_),
      clock_(options.clock),
      watch_(clock_),
      guard_(*directory_, *journal_, clock_, options.request_id_life, options.on_warning),
      commit_tree_(*journal_) {}

void Engine::Close(Engine* engine) {
  // A callback can hold the last reference, and the committer cannot wait for itself to end.
  if (engine->committer_ && engine->committer_->IsThisThread()) {
    std::thread([engine] { delete engine; }).detach();
  } else {
    delete engine;
  }
}

absl::Status Engine::Start(const OpenOptions& options, const log::OnProgress& on_progress) {
  if (directory_->is_new()) {
    ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal_->ReadEnd());
    if (end.mark != log::Mark()) return directory_->FormatIsMissing();
  }
  ASOF_ASSIGN_OR_RETURN(index_, index::Index::Open(directory_->index_path(),
                                                   {options.read_only, options.tail_bytes_max},
                                                   *journal_, catalog_.Rules()));
  if (directory_->is_new()) ASOF_RETURN_IF_ERROR(directory_->FinishCreating());
  catalog_.set_on_install(
      [this](const Schema& schema) { index_->KeepSecondary(ExtractorsOf(schema)); });
  ASOF_RETURN_IF_ERROR(FollowJournal(on_progress));
  guard_.Observe();
  if (!options.read_only) {
    hasher_ = std::make_unique<Hasher>(*journal_, commit_tree_);
    committer_ = std::make_unique<Committer>(*journal_, *index_, catalog_, clock_, watch_, guard_,
                                             *hasher_, options.tail_bytes_max);
    committer_->RaisePruneGoal(oldest_);
  }
  return absl::OkStatus();
}

absl::Status Engine::Refresh() {
  if (!read_only()) return absl::OkStatus();
  absl::Status status = FollowIfRevised();
  // A server's subscribers sleep until they are touched, and must not wait in vain.
  if (!status.ok()) watch_.TouchAll();
  return status;
}

absl::Status Engine::FollowIfRevised() {
  ASOF_ASSIGN_OR_RETURN(const uint64_t revision, journal_->Revision());
  if (revision <= followed_revision_.load(std::memory_order_acquire)) return absl::OkStatus();
  const MutexLock lock(follow_mutex_);
  if (revision <= followed_revision_.load(std::memory_order_acquire)) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(FollowJournal());
  followed_revision_.store(revision, std::memory_order_release);
  return absl::OkStatus();
}

absl::Status Engine::FollowJournal(const log::OnProgress& on_progress) {
  ASOF_ASSIGN_OR_RETURN(log::Horizon horizon, journal_->ReadHorizon());
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal_->ReadEnd());
    ASOF_RETURN_IF_ERROR(catalog_.Load(end.schema_version));
    absl::Status status = index_->Follow(end.mark, on_progress);
    if (status.ok()) {
      watch_.PublishUnseen(end.mark.time);
      // A replay that was cut short may have a base and no commit yet.
      oldest_ = std::min(horizon.oldest, end.mark.time);
    }
    if (!absl::IsOutOfRange(status)) return status;
    // The writer has pruned what it had materialized, so another try starts further on.
    const log::Seal tried = horizon.last;
    ASOF_ASSIGN_OR_RETURN(horizon, journal_->ReadHorizon());
    if (horizon.last == tried) return status;
  }
}

absl::Status Engine::CatchUp(std::optional<Time> at) {
  if (replicator() == nullptr || (at && *at <= clock_.last_commit())) return absl::OkStatus();
  return committer_->Flush({.fix = UnlessPresent(at)}).status();
}

Time Engine::Settle(std::optional<Time> at) {
  at = UnlessPresent(at);
  return clock_.Settle(at ? std::optional(guard_.FixableUpTo(*at)) : std::nullopt);
}

std::optional<Time> Engine::oldest() const {
  const Time oldest = oldest_;
  return oldest == Time() ? std::nullopt : std::optional(oldest);
}

absl::Status Engine::Prune(const log::Group& group, Time oldest) {
  const Time before = oldest_.exchange(oldest);
  absl::Status status = journal_->Append(group);
  if (!status.ok()) oldest_ = before;
  return status;
}

absl::StatusOr<Committer*> Engine::committer() {
  if (read_only()) return FailedPrecondition("the store was opened read-only");
  return committer_.get();
}

}  // namespace asof::core
