// The parts of an open store, and how they are opened, recovered and kept current.
#ifndef ASOF_CORE_STORE_ENGINE_H_
#define ASOF_CORE_STORE_ENGINE_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>

#include "absl/status/statusor.h"
#include "asof/types.h"
#include "core/schema/catalog.h"
#include "core/write/clock_guard.h"
#include "core/write/committer.h"
#include "index/index.h"
#include "log/clock.h"
#include "log/directory.h"
#include "log/journal/journal.h"

namespace asof::core {

// The OUT_OF_RANGE for a time that was pruned.
absl::Status TooOld(Time time, Time oldest);

// Thread-safe. A store and its streams share it.
class Engine {
 public:
  static absl::StatusOr<std::shared_ptr<Engine>> Open(const std::filesystem::path& path,
                                                      const OpenOptions& options);
  static absl::StatusOr<std::shared_ptr<Engine>> Open(std::shared_ptr<log::Directory> directory,
                                                      const OpenOptions& options,
                                                      const log::OnProgress& on_progress = {});

  // Takes in what the writer has committed, if that is not this engine. Every read starts with it.
  absl::Status Refresh();

  bool read_only() const { return committer_ == nullptr; }

  // Fails in an engine that is read-only.
  absl::StatusOr<Committer*> committer();

  // Null, unless the store is a node of a cluster.
  Replicator* replicator() const { return committer_ ? committer_->replicator() : nullptr; }

  // For a write that first reads at `at`, or the present. In a cluster, it waits until this node
  // holds that.
  absl::Status CatchUp(std::optional<Time> at = std::nullopt);

  // As MonotonicClock::Settle, for a time that a user has asked for.
  Time Settle(std::optional<Time> at);

  // The oldest time that users may read, if anything has been pruned.
  std::optional<Time> oldest() const;
  // Writes a group that moves the horizon, or changes the base.
  absl::Status Prune(const log::Group& group, Time oldest);

  const log::Journal& journal() const { return *journal_; }
  const Catalog& catalog() const { return catalog_; }
  const Schema& schema() const { return catalog_.current(); }
  index::Index& index() const { return *index_; }
  const log::Directory& directory() const { return *directory_; }
  log::MonotonicClock& clock() { return clock_; }
  ClockGuard& guard() { return guard_; }

 private:
  Engine(std::shared_ptr<log::Directory> directory, std::unique_ptr<log::Journal> journal,
         const OpenOptions& options);

  static void Close(Engine* engine);

  absl::Status Start(const OpenOptions& options, const log::FileOptions& file_options,
                     const log::OnProgress& on_progress);
  absl::Status FollowJournal(const log::OnProgress& on_progress = {});

  // Each uses only those before it, and so is destroyed before them.
  const std::shared_ptr<log::Directory> directory_;
  const std::unique_ptr<log::Journal> journal_;
  Catalog catalog_;
  log::MonotonicClock clock_;
  ClockGuard guard_;
  std::unique_ptr<index::Index> index_;
  std::unique_ptr<Committer> committer_;

  std::atomic<Time> oldest_{Time()};
  std::mutex follow_mutex_;
  std::atomic<uint64_t> followed_revision_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_ENGINE_H_
