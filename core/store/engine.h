// The parts of an open store, and how they are opened, recovered and kept current.
#ifndef ASOF_CORE_STORE_ENGINE_H_
#define ASOF_CORE_STORE_ENGINE_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>

#include "absl/status/statusor.h"
#include "asof/types.h"
#include "core/catalog/catalog.h"
#include "core/proof/hasher.h"
#include "core/read/read_view.h"
#include "core/write/clock_guard.h"
#include "core/write/committer.h"
#include "index/index.h"
#include "log/clock.h"
#include "log/directory.h"
#include "log/journal/journal.h"
#include "log/util/mutex.h"

namespace asof::core {

// Thread-safe. A store and its streams share it.
class Engine final : public ReadView {
 public:
  static absl::StatusOr<std::shared_ptr<Engine>> Open(const std::filesystem::path& path,
                                                      const OpenOptions& options);
  static absl::StatusOr<std::shared_ptr<Engine>> Open(std::shared_ptr<log::Directory> directory,
                                                      const OpenOptions& options,
                                                      const log::OnProgress& on_progress = {});

  absl::Status Refresh() override;

  bool read_only() const override { return committer_ == nullptr; }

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
  // Writes a group that changes the base, and one that moves the horizon too.
  absl::Status ChangeBase(const log::Group& group) { return journal_->Append(group); }
  absl::Status Prune(const log::Group& group, Time oldest);
  absl::StatusOr<bool> TidyDraft(size_t bytes_max) { return journal_->TidyDraft(bytes_max); }

  const log::Journal& journal() const override { return *journal_; }
  const Catalog& catalog() const override { return catalog_; }
  const index::Index& index() const override { return *index_; }
  index::Index& index() { return *index_; }
  const log::Directory& directory() const { return *directory_; }
  log::MonotonicClock& clock() override { return clock_; }
  CommitWatch& watch() override { return watch_; }
  CountsMemo& large_counts() override { return large_counts_; }
  CommitTree& commit_tree() override { return commit_tree_; }
  Hasher* hasher() { return hasher_.get(); }  // Null in an engine that is read-only.
  ClockGuard& guard() { return guard_; }

  // Held while the schema changes, since each version must grow from the one before.
  Mutex& schema_mutex() { return schema_mutex_; }

  // A node that follows its cluster's prune holds the mutex, and gives way after its current step
  // to any prune that is asked for. That one does its work too.
  struct Following {
    Mutex mutex;
    std::atomic<int> waiting = 0;
  };
  Following& following() { return following_; }

 private:
  Engine(std::shared_ptr<log::Directory> directory, std::unique_ptr<log::Journal> journal,
         const OpenOptions& options);

  static void Close(Engine* engine);

  absl::Status Start(const OpenOptions& options, const log::OnProgress& on_progress);
  absl::Status FollowIfRevised();
  absl::Status FollowJournal(const log::OnProgress& on_progress = {});

  // Each uses only those before it, and so is destroyed before them.
  const std::shared_ptr<log::Directory> directory_;
  const std::unique_ptr<log::Journal> journal_;
  Catalog catalog_;
  log::MonotonicClock clock_;
  CommitWatch watch_;
  ClockGuard guard_;
  std::unique_ptr<index::Index> index_;
  CommitTree commit_tree_;
  std::unique_ptr<Hasher> hasher_;
  std::unique_ptr<Committer> committer_;

  std::atomic<Time> oldest_{Time()};
  CountsMemo large_counts_{log::kRememberedCommitsMax};
  Mutex schema_mutex_;
  Following following_;
  Mutex follow_mutex_;  // One thread at a time takes in another writer's commits.
  std::atomic<uint64_t> followed_revision_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_ENGINE_H_
