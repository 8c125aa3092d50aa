// Making a directory into a node's store: forming the cluster, or checking that it belongs.
#ifndef ASOF_SERVER_CLUSTER_JOIN_H_
#define ASOF_SERVER_CLUSTER_JOIN_H_

#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "server/cluster/ledger.h"
#include "server/cluster/replica.h"

namespace asof::server::cluster {

struct Joined {
  std::unique_ptr<Replica> replica;
  std::string cluster_id;
  bool is_compared = false;  // With the cluster's history. It is not, if etcd could not be reached.
};

// Whether a member's record, or the lack of one, shows that a store's commits are the cluster's. It
// does not if the cluster may have gone on without them after a rollback.
bool IsVouchedFor(const Membership* listed, const log::Seal& held);

// A store that has been a node of this cluster opens even if etcd cannot be reached. Any other
// waits, until it has joined, is refused, or `is_stopped`, which is CANCELLED.
absl::StatusOr<Joined> Join(const std::filesystem::path& path, const OpenOptions& store,
                            const Ledger& ledger, const ClusterOptions& options,
                            const std::function<bool()>& is_stopped);

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_JOIN_H_
