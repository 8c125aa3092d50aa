// Reading /metrics from a member of etcd, which serves that page on its client port and to any
// user.
#ifndef ASOF_SERVER_CLUSTER_ETCD_METRICS_H_
#define ASOF_SERVER_CLUSTER_ETCD_METRICS_H_

#include <utility>

#include "absl/status/statusor.h"
#include "server/cluster/etcd.h"
#include "server/protocol/address.h"
#include "server/protocol/link.h"

namespace asof::server::cluster {

// Thread-safe.
class EtcdMetrics {
 public:
  // Checks and loads the TLS files.
  static absl::StatusOr<EtcdMetrics> Make(const EtcdOptions& options);

  // Takes about a second at most. The metrics say nothing of alarms.
  absl::StatusOr<EtcdReport> Read(const Address& member) const;

 private:
  explicit EtcdMetrics(TlsContext tls) : tls_(std::move(tls)) {}

  TlsContext tls_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ETCD_METRICS_H_
