// The cluster's members, and trimming from etcd the commits that most of them have synced.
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
  Roster(const Ledger& ledger, const Replica& replica, ClusterState& cluster_state,
         const Leader& leader);

  // Returns the members as etcd has them now, or had them when it was last reached.
  std::vector<NodeStats> Nodes() const;

  // Waits a moment for the members that are up to sync the commits up to `sequence`.
  void AwaitSynced(uint64_t sequence) const;

  absl::Status Remove(std::string_view address) const;

  // Starts a round of trimming at once.
  void Hurry() { task_->Wake(); }

 private:
  absl::StatusOr<View> Survey(Etcd::Tries tries) const;
  void Round();

  const Ledger& ledger_;
  const Replica& replica_;
  ClusterState& cluster_state_;
  const Leader& leader_;

  mutable Mutex mutex_;
  mutable std::vector<NodeStats> nodes_ ABSL_GUARDED_BY(mutex_);

  // The heads that the task's thread has seen, oldest first. These are the points up to which it
  // can trim.
  std::deque<records::Head> heads_;
  int64_t term_ = 0;  // The term in which it saw them.
  std::optional<PeriodicTask> task_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ROSTER_H_
