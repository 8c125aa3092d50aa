// asofd against etcd.
#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/remote.h"
#include "bench/suites.h"
#include "tests/cluster/local_etcd.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

void MeasureRemote(const std::unique_ptr<Remote>& remote, const Shape& shape, const Note& note) {
  const Workload& workload = Workload::Of(shape);
  const Writes patches = Writes(workload.patches).first(workload.patches.size() / 15);
  remote->Settle();
  remote->Resume();
  const Stopwatch writing;
  remote->Apply(patches);
  remote->Settle();
  note("writes", writing.Rate(patches.size()));
  remote->Resume();

  // Calls in flight can overtake each other in etcd, so only what a write has just made is sure.
  std::vector<Query> checked;
  for (size_t i = 0; i < patches.size(); i += 101)
    checked.push_back({patches[i].resource, shape.resources + i});
  CheckAnswers("network", remote->Read(checked, kInFlight));

  const auto read_rate = [&](size_t count, size_t in_flight) {
    const Stopwatch stopwatch;
    size_t done = 0;
    for (uint32_t seed = 0; stopwatch.Seconds() < 2; ++seed)
      done += remote->Read(workload.Queries(count, patches.size(), seed), in_flight).size();
    return stopwatch.Rate(done);
  };
  read_rate(10'000, kInFlight);  // To warm it up.
  note("past_reads", read_rate(10'000, kInFlight));
  note("lone_past_reads", read_rate(2000, 1));
}

void MeasureEtcd(const Shape& shape, const Note& note) {
  const test::Scratch scratch;
  const test::LocalEtcd etcd(scratch.path(), 1, {kEtcdQuota});
  MeasureRemote(ConnectToEtcd(Workload::Of(shape), etcd.address(0)), shape, note);
}

void MeasureAsofd(decltype(StartAsofd)* start, const Shape& shape, const Note& note) {
  const test::Scratch scratch;
  MeasureRemote(start(Workload::Of(shape), scratch.path()), shape, note);
}

}  // namespace

void AddNetworkSuite(const Shape& shape, int rounds) {
  for (int round = 0; round < rounds; ++round) {
    AddTrial("network", "etcd", std::bind_front(MeasureEtcd, shape));
    AddTrial("network", "asof", std::bind_front(MeasureAsofd, StartAsofd, shape));
    AddTrial("network", "asof_grpc", std::bind_front(MeasureAsofd, StartAsofdForGrpc, shape));
  }
}

}  // namespace asof::bench
