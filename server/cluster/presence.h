// This node's lease, and its record among the members.
#ifndef ASOF_SERVER_CLUSTER_PRESENCE_H_
#define ASOF_SERVER_CLUSTER_PRESENCE_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>

#include "server/cluster/cluster_state.h"
#include "server/cluster/replica.h"
#include "server/host/periodic_task.h"

namespace asof::server::cluster {

// Thread-safe.
class Presence {
 public:
  Presence(const Ledger& ledger, const Replica& replica, ClusterState& cluster_state,
           const ClusterOptions& options);
  // Gives the lease back, so that another node can lead at once.
  ~Presence();

  // Zero while the node has no lease. A lease that has run out may still be returned for a moment.
  int64_t lease() const { return lease_; }

  // Ends that lease, and any leadership that rests on it. A new lease is then taken.
  void GiveUp(int64_t lease);

  void Wake() { task_->Wake(); }

 private:
  void Round();
  void Enter(const records::Member& record);

  const Ledger& ledger_;
  const Replica& replica_;
  ClusterState& cluster_state_;
  const ClusterOptions& options_;
  std::atomic<int64_t> lease_ = 0;

  // Only the task's thread uses the members below.
  int64_t granted_ = 0;
  std::string reported_;
  int64_t roll_call_ = 0;
  // Since when another process has been up at this address.
  Steady::time_point taken_since_ = kNever;

  std::optional<PeriodicTask> task_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_PRESENCE_H_
