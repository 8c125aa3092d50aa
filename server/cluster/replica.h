// A node's store, as the place where parcels of commits arrive and leave.
#ifndef ASOF_SERVER_CLUSTER_REPLICA_H_
#define ASOF_SERVER_CLUSTER_REPLICA_H_

#include <chrono>
#include <condition_variable>
#include <memory>
#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "cluster/records.pb.h"
#include "core/steady.h"
#include "core/store/engine.h"
#include "log/util/mutex.h"
#include "server/protocol/convert.h"

namespace asof::server::cluster {

// The head's `prune_now`, and the time before which it has request ids expire.
inline constexpr std::chrono::hours kPruneNowLead{24};
inline int64_t PruneNowOf(core::Engine& engine) {
  return ToWire(engine.guard().IdsExpiredBefore() + kPruneNowLead);
}
inline Time IdsExpiredBefore(const records::Head& head) {
  return TimeOf(head.prune_now()) - kPruneNowLead;
}

// Whether the head's prune is to keep no hash of a pruned commit.
inline bool ForgetsProofs(const records::Head& head) {
  return head.has_forgotten_before() && head.forgotten_before() == head.prune_before();
}

records::Seal ToRecord(const log::Seal& seal);
log::Seal FromRecord(const records::Seal& seal);
records::Tree ToRecord(const log::HistoryTree& tree);
absl::StatusOr<log::HistoryTree> FromRecord(const records::Tree& tree);

// The FAILED_PRECONDITION error for a store whose history is not the cluster's.
absl::Status Differs(std::string_view how);

// Returns the seal of a group's last commit. The group must have a commit.
log::Seal SealOf(const log::Group& group);

// Visits the commits of a parcel, in order.
absl::Status ForEachCommitIn(const records::Parcel& parcel,
                             absl::FunctionRef<absl::Status(const log::Commit&)> visit);

// Thread-safe.
class Replica {
 public:
  static absl::StatusOr<std::unique_ptr<Replica>> Of(std::shared_ptr<core::Engine> engine);

  core::Engine& engine() const { return *engine_; }
  const std::shared_ptr<core::Engine>& shared_engine() const { return engine_; }
  core::Committer& committer() const { return **engine_->committer(); }

  // The last commit that is synced and readable.
  log::Seal last() const;
  void WaitFor(uint64_t sequence, std::chrono::nanoseconds wait) const;

  // Whether the store goes on past the cluster's `end`. `held` is where the store ended before
  // `end` was read. FAILED_PRECONDITION if the store reaches that far, but with other commits.
  absl::StatusOr<bool> IsAhead(const log::Seal& held, const log::Seal& end) const;

  // Returns the tree just after a commit, or nothing if the store has yet to reach that commit or
  // has forgotten its hash.
  absl::StatusOr<std::optional<log::HistoryTree>> TreeAt(uint64_t sequence) const;
  // How many commits come before the tree's first leaf.
  absl::StatusOr<uint64_t> Skipped() const;
  // Returns `head` with its tree, if that can be had.
  records::Head WithTree(records::Head head) const;

  // Stores the commits in `parcels` that the store lacks, with one sync. The first parcel must not
  // leave a gap.
  absl::Status Take(std::span<const records::Parcel> parcels);

  // The leader adds commits under this lock, and then calls NoteLast with the last of them.
  Mutex& write_mutex() ABSL_LOCK_RETURNED(write_mutex_) { return write_mutex_; }
  void NoteLast(const log::Seal& last);

  // Answers another node's request for commits, a schema, the base or its tiles.
  absl::StatusOr<records::Fetched> Give(const records::Fetch& fetch);

  // While another node copies the base and the commits after it, this node does not prune, since
  // the copy would have to start again. This allows pruning again if there has been no fetch for a
  // while.
  void LetPruneIfIdle();

 private:
  Replica(std::shared_ptr<core::Engine> engine, const log::Seal& last)
      : engine_(std::move(engine)), last_(last) {}

  absl::Status NoteFetch(const records::Fetch& fetch);
  absl::StatusOr<records::Fetched> GiveCommits(const records::Fetch& fetch) const;
  absl::StatusOr<records::Fetched> GiveBase(const std::string& from) const;
  absl::StatusOr<records::Fetched> GiveTiles(uint64_t from) const;

  const std::shared_ptr<core::Engine> engine_;
  Mutex write_mutex_;
  mutable Mutex mutex_;
  mutable std::condition_variable advanced_;
  log::Seal last_ ABSL_GUARDED_BY(mutex_);
  std::optional<log::FileDescriptor> keeping_ ABSL_GUARDED_BY(mutex_);
  Steady::time_point last_fetch_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_REPLICA_H_
