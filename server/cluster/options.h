// How a node of a cluster is set up. See docs/cluster.md.
#ifndef ASOF_SERVER_CLUSTER_OPTIONS_H_
#define ASOF_SERVER_CLUSTER_OPTIONS_H_

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace asof::server::cluster {

struct EtcdOptions {
  std::vector<std::string> endpoints;  // Each is HOST:PORT, optionally after http:// or https://.
  // These three files are PEM. If any is given, an endpoint with no scheme uses TLS.
  std::string ca_file = {};
  std::string certificate_file = {};
  std::string key_file = {};
  std::string user = {};
  std::string password_file = {};
  // Whether an endpoint beyond loopback may be without TLS.
  bool insecure = false;
};

struct ClusterOptions {
  EtcdOptions etcd;
  std::string name;
  std::string address;  // The URL at which other nodes reach this one, and its name among them.
  // Verifies other nodes' certificates. If it is empty, the system's authorities are used.
  std::string ca_file = {};
  // When etcd holds more than this that cannot be trimmed, writes wait and then fail.
  size_t etcd_bytes_max = size_t{128} << 20;
  // The quota to assume for members of etcd that do not tell theirs. Zero means etcd's default.
  size_t etcd_quota_bytes = 0;

  // The callbacks below are called from many threads. `say` logs ordinary news.
  std::function<void(const std::string&)> say = [](const std::string& /*news*/) {};
  // Logs what an operator has to know about.
  std::function<void(const std::string&)> warn = [](const std::string& /*trouble*/) {};
  // Called when the node cannot go on. If the status is OK, it can go on after it is stopped and
  // started again.
  std::function<void(const absl::Status&)> on_end = [](const absl::Status& /*why*/) {};
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_OPTIONS_H_
