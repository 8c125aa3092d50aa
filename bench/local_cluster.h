// Three nodes on three members of etcd, all on this machine.
#ifndef ASOF_BENCH_LOCAL_CLUSTER_H_
#define ASOF_BENCH_LOCAL_CLUSTER_H_

#include <deque>
#include <filesystem>
#include <string>
#include <vector>

#include "asof/client.h"
#include "bench/remote.h"
#include "device.pb.h"
#include "tests/cluster/local_etcd.h"
#include "tests/server/daemon.h"
#include "tests/support/scratch.h"

namespace asof::bench {

// The first node leads, and the store has the model Device.
struct LocalCluster {
  static constexpr size_t kMachines = 3;

  LocalCluster() {
    while (nodes.size() < kMachines) {
      const std::filesystem::path directory = scratch / Cat("node", nodes.size());
      std::filesystem::create_directory(directory);
      nodes.emplace_back(
          directory,
          std::vector<std::string>{"--cluster=bench", Cat("--etcd=", members.url(0), ",",
                                                          members.url(1), ",", members.url(2))});
      if (nodes.size() == 1)
        test::Must(test::Must(Connect(nodes[0].url()))->Collection<::bench::Device>());
    }
  }

  const test::Scratch scratch;
  const test::LocalEtcd members{scratch.path(), kMachines, {kEtcdQuota}};
  std::deque<test::Daemon> nodes;
};

}  // namespace asof::bench

#endif  // ASOF_BENCH_LOCAL_CLUSTER_H_
