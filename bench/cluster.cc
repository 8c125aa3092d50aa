// Three nodes on three members of etcd, against Puts to those same members.

#include <algorithm>
#include <csignal>
#include <deque>
#include <thread>

#include "asof/asof.h"
#include "asof/client.h"
#include "bench/figures.h"
#include "bench/in_flight.h"
#include "bench/local_cluster.h"
#include "bench/remote.h"
#include "bench/suites.h"
#include "server/cluster/etcd.h"

namespace asof::bench {
namespace {

using server::cluster::Etcd;

etcd::Status EtcdStatus(const std::string& url) {
  const std::unique_ptr<Etcd> member = test::Must(Etcd::Make({{url}}));
  return test::Must(
      member->Call<etcd::Status>("Maintenance/Status", etcd::Number(), Etcd::Tries::kPatient));
}

// A client is fastest there.
size_t EtcdLeader(const test::LocalEtcd& members) {
  for (size_t i = 0; i < members.size(); ++i) {
    if (const etcd::Status status = EtcdStatus(members.url(i));
        status.leader() == status.header().member())
      return i;
  }
  throw std::runtime_error("etcd has no leader");
}

void MeasureCluster(const Shape& shape, const NoteOf& note_of) {
  const Workload& workload = Workload::Of(shape);
  const Writes patches = Writes(workload.patches).first(workload.patches.size() / 30);
  LocalCluster cluster;
  std::deque<test::Daemon>& nodes = cluster.nodes;
  const test::LocalEtcd& members = cluster.members;
  const std::shared_ptr<Store> leader = test::Must(Connect(nodes[0].url()));
  const Writes all = workload.resources;
  for (size_t i = 0; i < all.size(); i += kBatchSize)
    SetBatch(*leader, all.subspan(i, std::min(kBatchSize, all.size() - i)));

  const std::shared_ptr<Store> follower = test::Must(Connect(nodes[1].url()));
  for (const auto& [name, store] : {std::pair("asof", leader), {"asof_forwarded", follower}}) {
    const Stopwatch writing;
    SetEach(*store, patches);
    for (const test::Daemon& node : nodes)
      test::Must(test::Must(Connect(node.url()))->GetOne(kModel, workload.keys.front()));
    note_of(name)("writes", writing.Rate(patches.size()));
    note_of(name)("lone_reads", RateOf(workload.keys.size(), 1, [&](size_t i) {
                    test::Must(store->GetOne(kModel, workload.keys[i]));
                  }));
  }
  note_of("asof")("etcd_mb", static_cast<double>(EtcdStatus(members.url(0)).file_bytes()) / 1e6);

  const Stopwatch failing_over;
  nodes[0].Stop(SIGKILL);
  test::Must(follower->Set(kModel, patches.front().value));
  note_of("asof")("resumed_after_s", failing_over.Seconds());
  nodes.clear();

  const std::unique_ptr<Remote> direct =
      ConnectToEtcd(workload, members.address(EtcdLeader(members)));
  const Stopwatch putting;
  direct->Apply(patches);
  note_of("etcd")("writes", putting.Rate(patches.size()));
}

}  // namespace

void AddClusterSuite(const Shape& shape, int rounds) {
  for (int round = 0; round < rounds; ++round)
    AddSharedTrial("cluster", "turns", std::bind_front(MeasureCluster, shape));
}

}  // namespace asof::bench
