// A store as a node of a cluster. See docs/cluster.md.
#ifndef ASOF_SERVER_CLUSTER_NODE_H_
#define ASOF_SERVER_CLUSTER_NODE_H_

#include <filesystem>
#include <functional>
#include <memory>

#include "absl/status/statusor.h"
#include "asof/store.h"
#include "server/cluster/options.h"

namespace asof::server::cluster {

// A node must outlive its server, and nothing may be written to its store once the node is
// destroyed.
class Node {
 public:
  // Opens the store, which is created if need be, and joins or forms the cluster. See Join.
  static absl::StatusOr<std::unique_ptr<Node>> Start(const std::filesystem::path& path,
                                                     const OpenOptions& store,
                                                     ClusterOptions options,
                                                     const std::function<bool()>& is_stopped);

  virtual ~Node() = default;

  virtual std::shared_ptr<Store> store() const = 0;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_NODE_H_
