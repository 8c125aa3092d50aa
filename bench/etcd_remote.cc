// One etcd member, which keeps each version whole. Its client merges, and its reads need no quorum.

#include "bench/current_states.h"
#include "bench/grpc_channel.h"
#include "bench/remote.h"
#include "etcd.pb.h"
#include "log/status.h"
#include "tests/server/sockets.h"
#include "tests/support/process.h"

namespace asof::bench {
namespace {

namespace etcd = ::bench::etcd;

constexpr size_t kTransactionSteps = 100;

std::string UnusedAddress() { return Cat("127.0.0.1:", test::Listener().port()); }

std::vector<std::string> EtcdArguments(const std::string& address) {
  const std::string peer = "http://" + UnusedAddress();
  return {"etcd",
          "--data-dir=etcd",
          "--logger=zap",
          "--log-level=error",
          "--quota-backend-bytes=8000000000",
          "--listen-client-urls=http://" + address,
          "--advertise-client-urls=http://" + address,
          "--listen-peer-urls=" + peer,
          "--initial-advertise-peer-urls=" + peer,
          "--initial-cluster=default=" + peer};
}

class EtcdRemote : public Remote {
 public:
  EtcdRemote(const Workload& workload, const std::filesystem::path& directory)
      : workload_(workload),
        states_(workload),
        process_(directory, EtcdArguments(address_),
                 {.environment = {"PATH=/usr/bin:/usr/local/bin", "GOGC=400"},
                  .program = "/usr/bin/env"}) {
    if (!channel_.WaitUntilConnected())
      throw std::runtime_error("etcd has not started: is etcd-server installed?");

    const Writes all = workload.resources;
    revisions_.resize(all.size());
    channel_.CallEach<etcd::Response>(
        "/etcdserverpb.KV/Txn", (all.size() + kTransactionSteps - 1) / kTransactionSteps, 1,
        [&](size_t i) {
          etcd::Transaction transaction;
          for (size_t j = i * kTransactionSteps;
               j < std::min(all.size(), (i + 1) * kTransactionSteps); ++j)
            *transaction.add_steps()->mutable_put() = PutOf(all[j]);
          return transaction;
        },
        [](size_t /*i*/, etcd::Response& /*response*/) {});
  }

  void Apply(Writes patches) override {
    const size_t first = revisions_.size();
    revisions_.resize(first + patches.size());
    channel_.CallEach<etcd::Response>(
        "/etcdserverpb.KV/Put", patches.size(), kInFlight,
        [&](size_t i) { return PutOf(patches[i]); },
        [&](size_t i, etcd::Response& response) {
          revisions_[first + i] = response.header().revision();
        });
  }

  std::vector<std::string> Read(std::span<const Query> queries, size_t in_flight) override {
    std::vector<std::string> answers(queries.size());
    channel_.CallEach<etcd::RangeResponse>(
        "/etcdserverpb.KV/Range", queries.size(), in_flight,
        [&](size_t i) {
          etcd::Range range;
          range.set_key(workload_.keys[queries[i].resource]);
          range.set_revision(revisions_.at(queries[i].write));
          range.set_serializable(true);
          return range;
        },
        [&](size_t i, etcd::RangeResponse& response) {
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
  const std::string address_ = UnusedAddress();
  const test::Process process_;
  GrpcChannel channel_{address_};
  std::vector<int64_t> revisions_;
};

}  // namespace

std::unique_ptr<Remote> StartEtcd(const Workload& workload,
                                  const std::filesystem::path& directory) {
  return std::make_unique<EtcdRemote>(workload, directory);
}

}  // namespace asof::bench
