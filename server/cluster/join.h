// Making a directory into a node's store, by forming the cluster or by checking that the store
// belongs to it.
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
  // Whether the store's history was compared with the cluster's. It was not if etcd could not be
  // reached.
  bool is_compared = false;
};

// Whether a member's record shows that a store's commits are the cluster's. It does not if `listed`
// is null, or if the cluster may have gone on without some of those commits after a rollback.
bool IsVouchedFor(const Membership* listed, const log::Seal& held);

// A store that has been a node of this cluster opens even if etcd cannot be reached. Any other
// store waits until it has joined or is refused, or until `is_stopped` returns true, which is
// CANCELLED.
absl::StatusOr<Joined> Join(const std::filesystem::path& path, const OpenOptions& store,
                            const Ledger& ledger, const ClusterOptions& options,
                            const std::function<bool()>& is_stopped);

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_JOIN_H_
