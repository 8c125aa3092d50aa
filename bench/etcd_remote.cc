// One etcd member, which keeps each version whole. Its client merges, and its reads need no quorum.
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include "bench/current_states.h"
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
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    channel_ = grpc::CreateCustomChannel("ipv4:" + address_, grpc::InsecureChannelCredentials(),
                                         arguments);
    if (!channel_->WaitForConnected(std::chrono::system_clock::now() + std::chrono::seconds(30)))
      throw std::runtime_error("etcd has not started: is etcd-server installed?");

    const Writes all = workload.resources;
    revisions_.resize(all.size());
    CallEach<etcd::Response>(
        "Txn", (all.size() + kTransactionSteps - 1) / kTransactionSteps, 1,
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
    CallEach<etcd::Response>(
        "Put", patches.size(), kInFlight, [&](size_t i) { return PutOf(patches[i]); },
        [&](size_t i, etcd::Response& response) {
          revisions_[first + i] = response.header().revision();
        });
  }

  std::vector<std::string> Read(std::span<const Query> queries, size_t in_flight) override {
    std::vector<std::string> answers(queries.size());
    CallEach<etcd::RangeResponse>(
        "Range", queries.size(), in_flight,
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

  // `make(i)` gives a request, and `take(i, response)` gets its response.
  template <typename Response, typename Make, typename Take>
  void CallEach(const char* method, size_t count, size_t in_flight, const Make& make,
                const Take& take) {
    struct Call {
      size_t number = 0;
      grpc::ClientContext context;
      std::unique_ptr<grpc::ClientAsyncResponseReader<Response>> reader;
      Response response;
      grpc::Status status;
    };
    const std::string path = Cat("/etcdserverpb.KV/", method);
    grpc::TemplatedGenericStub<std::invoke_result_t<Make, size_t>, Response> stub(channel_);
    grpc::CompletionQueue queue;
    std::string failure;
    for (size_t sent = 0, answered = 0; answered < count; ++answered) {
      for (; sent < std::min(answered + in_flight, count); ++sent) {
        Call* const call = new Call;  // The queue hands it back.
        call->number = sent;
        call->reader = stub.PrepareUnaryCall(&call->context, path, make(sent), &queue);
        call->reader->StartCall();
        call->reader->Finish(&call->response, &call->status, call);
      }
      void* tag = nullptr;
      bool ok = false;
      queue.Next(&tag, &ok);
      const std::unique_ptr<Call> call(static_cast<Call*>(tag));
      if (!call->status.ok()) failure = "etcd: " + call->status.error_message();
      take(call->number, call->response);
    }
    if (!failure.empty()) throw std::runtime_error(failure);
  }

  const Workload& workload_;
  CurrentStates states_;
  const std::string address_ = UnusedAddress();
  const test::Process process_;
  std::shared_ptr<grpc::Channel> channel_;
  std::vector<int64_t> revisions_;
};

}  // namespace

std::unique_ptr<Remote> StartEtcd(const Workload& workload,
                                  const std::filesystem::path& directory) {
  return std::make_unique<EtcdRemote>(workload, directory);
}

}  // namespace asof::bench
