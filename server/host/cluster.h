// What a server asks of the cluster that its store is a node of.
#ifndef ASOF_SERVER_HOST_CLUSTER_H_
#define ASOF_SERVER_HOST_CLUSTER_H_

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "core/store/served_store.h"
#include "core/write/replicator.h"

namespace asof::server {

// Thread-safe.
class Cluster : public core::Replicator {
 public:
  // Returns null for a store that is not a node of a cluster.
  static Cluster* Of(const core::ServedStore& store) {
    return static_cast<Cluster*>(store.replicator());
  }

  // Calls `done`, on any thread, once this node holds all that is committed now. With `at`, no
  // commit will ever land at or before that time, or now if that is earlier.
  virtual void Refresh(std::optional<Time> at, std::function<void(const absl::Status&)> done) = 0;

  // Like health(), but it is also an error until the node has first caught up.
  virtual absl::Status readiness() const = 0;

  // Of etcd's fullest member. Both are zero while no member can be measured.
  struct EtcdUsage {
    size_t used_bytes = 0;
    size_t quota_bytes = 0;
  };
  virtual EtcdUsage etcd_usage() const = 0;

  virtual absl::Status RemoveNode(std::string_view address) = 0;

  // The rest is for calls from other nodes, which show this secret.
  virtual bool IsNodeSecret(std::string_view secret) const = 0;
  virtual void TakeForwarded(std::string_view request, Callback<std::string> done) = 0;
  virtual absl::StatusOr<std::string> Fetch(std::string_view request) const = 0;
};

// Why a load balancer should send its calls elsewhere, or OK. A server that is draining needs no
// case here, since it refuses every call.
inline absl::Status Readiness(const core::ServedStore& store) {
  if (store.is_read_only()) return store.Settle(std::nullopt).status();
  const Cluster* const cluster = Cluster::Of(store);
  return cluster == nullptr ? absl::OkStatus() : cluster->readiness();
}

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_CLUSTER_H_
