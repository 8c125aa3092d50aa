// asofd, through its client library and through gRPC.
#include "asof/asof.h"
#include "asof/client.h"
#include "bench/grpc_channel.h"
#include "bench/in_flight.h"
#include "bench/remote.h"
#include "device.pb.h"
#include "google/protobuf/util/time_util.h"
#include "tests/server/daemon.h"

namespace asof::bench {
namespace {

class AsofRemote : public Remote {
 public:
  AsofRemote(const Workload& workload, const std::filesystem::path& directory)
      : workload_(workload),
        daemon_(directory, {"--grpc", "127.0.0.1:0"}),
        store_(test::Must(Connect(daemon_.url()))) {
    test::Must(store_->Collection<::bench::Device>());
    const Writes all = workload.resources;
    for (size_t i = 0; i < all.size(); i += kBatchSize)
      Keep(SetBatch(*store_, all.subspan(i, std::min(kBatchSize, all.size() - i))));
  }

  void Apply(Writes patches) override { Keep(SetEach(*store_, patches)); }

  // A server materializes its tail when it stops. There is no other way to ask for that.
  void Settle() override { daemon_.Stop(); }
  void Resume() override {
    daemon_.Start();
    test::Must(store_->GetStats());
  }

  std::vector<std::string> Read(std::span<const Query> queries, size_t in_flight) override {
    std::vector<std::string> answers;
    answers.reserve(queries.size());
    const auto start = [&](size_t i, Callback<Versioned<std::string>> done) {
      const Query& query = queries[i];
      store_->GetOneAsync(kModel, workload_.keys[query.resource], {.at = times_.at(query.write)},
                          std::move(done));
    };
    CallEach(queries.size(), in_flight, HUGE_VAL, start,
             [&](Versioned<std::string>& read) { answers.push_back(std::move(read.value)); });
    return answers;
  }

 protected:
  void Keep(const std::vector<Time>& times) {
    times_.insert(times_.end(), times.begin(), times.end());
  }

  const Workload& workload_;
  test::Daemon daemon_;
  const std::shared_ptr<Store> store_;
  std::vector<Time> times_;
};

class AsofGrpcRemote : public AsofRemote {
 public:
  using AsofRemote::AsofRemote;

  void Settle() override {
    channel_.reset();
    AsofRemote::Settle();
  }

  void Resume() override {
    AsofRemote::Resume();
    if (!channel_.emplace(daemon_.grpc_address()).WaitUntilConnected())
      throw std::runtime_error("asofd takes no gRPC");
  }

  void Apply(Writes patches) override {
    const size_t first = times_.size();
    times_.resize(first + patches.size());
    channel_->CallEach<Message>(
        "/bench.DeviceService/Set", patches.size(), kInFlight,
        [&](size_t i) {
          Message request;
          request.set_value(patches[i].value);
          return request;
        },
        [&](size_t i, Message& response) {
          times_[first + i] =
              Time(std::chrono::nanoseconds(TimeUtil::TimestampToNanoseconds(response.time())));
        });
  }

  std::vector<std::string> Read(std::span<const Query> queries, size_t in_flight) override {
    std::vector<std::string> answers(queries.size());
    channel_->CallEach<Message>(
        "/bench.DeviceService/GetOne", queries.size(), in_flight,
        [&](size_t i) {
          Message request;
          request.set_value(workload_.keys[queries[i].resource]);
          *request.mutable_time() = TimeUtil::NanosecondsToTimestamp(
              times_.at(queries[i].write).time_since_epoch().count());
          return request;
        },
        [&](size_t i, Message& response) { answers[i] = std::move(*response.mutable_value()); });
    return answers;
  }

 private:
  using Message = ::bench::ValueAndTime;
  using TimeUtil = google::protobuf::util::TimeUtil;

  std::optional<GrpcChannel> channel_;
};

}  // namespace

std::unique_ptr<Remote> StartAsofd(const Workload& workload,
                                   const std::filesystem::path& directory) {
  return std::make_unique<AsofRemote>(workload, directory);
}

std::unique_ptr<Remote> StartAsofdForGrpc(const Workload& workload,
                                          const std::filesystem::path& directory) {
  return std::make_unique<AsofGrpcRemote>(workload, directory);
}

}  // namespace asof::bench
