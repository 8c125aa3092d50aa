// Getting each commit made exactly once and in order, by this node or by whichever node leads.
#ifndef ASOF_SERVER_CLUSTER_DISPATCHER_H_
#define ASOF_SERVER_CLUSTER_DISPATCHER_H_

#include <span>
#include <string>
#include <string_view>

#include "server/cluster/etcd_upkeep.h"
#include "server/cluster/follower.h"
#include "server/cluster/roster.h"

namespace asof::server::cluster {

class Dispatcher {
 public:
  struct Parts {
    Replica& replica;
    ClusterState& cluster_state;
    Leader& leader;
    Roster& roster;
    Follower& follower;
    const EtcdSpace& space;
    EtcdUpkeep& upkeep;
    const ClusterOptions& options;
    std::string client_id;  // The client id for forwarded writes that have none of their own.
  };

  explicit Dispatcher(Parts parts) : parts_(std::move(parts)), messenger_(parts_.options) {}

  // See core::Replicator::Commit.
  core::CommitResults Commit(std::span<core::PendingCommit> commits);

  // Makes the commits that another node has forwarded. `request` is a serialized records::Forward,
  // and the result a records::Forwarded. Thread-safe.
  void TakeForwarded(std::string_view request, Callback<std::string> done) const;

 private:
  using Run = std::span<core::PendingCommit>;

  // Has the leader make the commits, trying again through changes of leader. It sets `in_doubt`
  // once they may have been made.
  absl::StatusOr<core::CommitResults> Route(Run run, int64_t term, bool& in_doubt);
  // Returns the first commit of `run`, and as many more as etcd has room for.
  Run FittingInEtcd(Run run) const;
  absl::Status CheckRoomOnDisk(Run run) const;
  absl::Status AwaitTrim(Run run) const;
  // RESOURCE_EXHAUSTED if etcd is too near its quota.
  absl::Status AwaitRoomInEtcd(Run run);
  absl::StatusOr<records::Forwarded> Forward(Run run, const ClusterState::Facts& facts);
  absl::StatusOr<core::CommitResults> Receive(const records::Forwarded& reply, Run run) const;
  absl::StatusOr<Time> Judge(const core::PendingCommit& commit, absl::StatusOr<Time> result,
                             bool in_doubt) const;

  const Parts parts_;
  Messenger messenger_;
  uint64_t calls_ = 0;
  Steady::time_point full_since_ = kNever;  // Since when writes have found no room in etcd.
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_DISPATCHER_H_
