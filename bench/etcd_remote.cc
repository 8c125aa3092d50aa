// etcd, which keeps each version whole. Its client merges, and its reads need no quorum.

#include "bench/current_states.h"
#include "bench/grpc_channel.h"
#include "bench/remote.h"
#include "cluster/etcd.pb.h"
#include "log/util/status.h"

namespace asof::bench {
namespace {

constexpr size_t kTransactionSteps = 100;

class EtcdRemote : public Remote {
 public:
  EtcdRemote(const Workload& workload, const std::string& address)
      : workload_(workload), states_(workload), channel_(address) {
    if (!channel_.WaitUntilConnected())
      throw std::runtime_error("etcd has not started: is etcd-server installed?");
    const Writes all = workload.resources;
    revisions_.resize(all.size());
    channel_.CallEach<etcd::Outcome>(
        "/etcdserverpb.KV/Txn", (all.size() + kTransactionSteps - 1) / kTransactionSteps, 1,
        [&](size_t i) {
          etcd::Transaction transaction;
          for (size_t j = i * kTransactionSteps;
               j < std::min(all.size(), (i + 1) * kTransactionSteps); ++j)
            *transaction.add_then()->mutable_put() = PutOf(all[j]);
          return transaction;
        },
        [](size_t /*i*/, etcd::Outcome& /*response*/) {});
  }

  void Apply(Writes patches) override {
    const size_t first = revisions_.size();
    revisions_.resize(first + patches.size());
    channel_.CallEach<etcd::Outcome>(
        "/etcdserverpb.KV/Put", patches.size(), kInFlight,
        [&](size_t i) { return PutOf(patches[i]); },
        [&](size_t i, etcd::Outcome& response) {
          revisions_[first + i] = response.header().revision();
        });
  }

  std::vector<std::string> Read(std::span<const Query> queries, size_t in_flight) override {
    std::vector<std::string> answers(queries.size());
    channel_.CallEach<etcd::Rows>(
        "/etcdserverpb.KV/Range", queries.size(), in_flight,
        [&](size_t i) {
          etcd::Range range;
          range.set_key(workload_.keys[queries[i].resource]);
          range.set_revision(revisions_.at(queries[i].write));
          range.set_serializable(true);
          return range;
        },
        [&](size_t i, etcd::Rows& response) {
          for (auto& row : *response.mutable_rows()) answers[i] = std::move(*row.mutable_value());
        });
    return answers;
  }

 private:
  etcd::Put PutOf(const Write& write) {
    etcd::Put put;
    put.set_key(workload_.keys[write.resource]);
    put.set_value(Serialized(states_.Apply(write)));
    return put;
  }

  const Workload& workload_;
  CurrentStates states_;
  GrpcChannel channel_;
  std::vector<int64_t> revisions_;
};

}  // namespace

std::unique_ptr<Remote> ConnectToEtcd(const Workload& workload, const std::string& address) {
  return std::make_unique<EtcdRemote>(workload, address);
}

}  // namespace asof::bench
