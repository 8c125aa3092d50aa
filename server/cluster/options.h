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
  std::vector<std::string> endpoints;  // HOST:PORT, after http:// or https:// or nothing.
  // These are PEM. With any of them, an endpoint with no scheme has TLS.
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
  std::string ca_file = {};  // For other nodes' certificates. If it is empty, the system's serve.
  // When etcd holds more that cannot be trimmed, writes wait and then fail.
  size_t etcd_bytes_max = size_t{128} << 20;
  // For members of etcd that do not tell their quota. With zero, etcd's default is assumed.
  size_t etcd_quota_bytes = 0;

  // These are called from many threads.
  std::function<void(const std::string&)> say = [](const std::string& /*news*/) {};
  // For what an operator has to know of.
  std::function<void(const std::string&)> warn = [](const std::string& /*trouble*/) {};
  // The node cannot go on. With OK, it can if it is stopped and started again.
  std::function<void(const absl::Status&)> on_end = [](const absl::Status& /*why*/) {};
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_OPTIONS_H_
