// The cluster's members: who they are, and how much of etcd's log they let go.
#ifndef ASOF_SERVER_CLUSTER_ROSTER_H_
#define ASOF_SERVER_CLUSTER_ROSTER_H_

#include <deque>
#include <optional>
#include <string_view>
#include <vector>

#include "asof/upkeep.h"
#include "log/util/mutex.h"
#include "server/cluster/leader.h"

namespace asof::server::cluster {

// Thread-safe.
class Roster {
 public:
  Roster(const Ledger& ledger, ClusterState& cluster_state, const Leader& leader);

  // As etcd has them now, or had them when it was last reached.
  std::vector<NodeStats> Nodes() const;

  // Waits a moment for those that are up to sync so many commits.
  void AwaitSynced(uint64_t sequence) const;

  absl::Status Remove(std::string_view address) const;

  // Trims sooner than it would have.
  void Hurry() { task_->Wake(); }

 private:
  absl::StatusOr<View> Survey(Etcd::Tries tries) const;
  void Round();

  const Ledger& ledger_;
  ClusterState& cluster_state_;
  const Leader& leader_;

  mutable Mutex mutex_;
  mutable std::vector<NodeStats> nodes_ ABSL_GUARDED_BY(mutex_);

  // For the thread. Heads that it has seen, oldest first, which are where it can trim.
  std::deque<records::Head> heads_;
  int64_t term_ = 0;  // In which it saw them.
  std::optional<PeriodicTask> task_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ROSTER_H_
