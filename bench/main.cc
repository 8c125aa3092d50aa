// Batch writes and reads at a time, against a peer in the same run. See docs/benchmarks.md.
#include <benchmark/benchmark.h>

#include <chrono>
#include <functional>
#include <iostream>
#include <map>
#include <optional>
#include <random>

#include "bench/subject.h"
#include "device.pb.h"
#include "log/status.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

constexpr const char* kPeer = "rocksdb";
constexpr int kReads = 1'000'000;
constexpr int kCheckedReads = 2000;

using Clock = std::chrono::steady_clock;
using NewSubject = std::function<std::unique_ptr<Subject>(const std::filesystem::path&)>;

void ApplyAll(Subject& subject, std::span<const Write> writes) {
  for (; !writes.empty(); writes = writes.subspan(kBatchSize))
    subject.Apply(writes.first(kBatchSize));
  subject.Settle();
}

// A random resource, at a random point among the patches.
std::string ReadAtRandom(Subject& subject, std::mt19937& random) {
  const auto resource = static_cast<uint32_t>(random() % kResources);
  return subject.Read(resource, kResources + random() % kPatches);
}

// Holds one subject at a time: its reads are of what its writes have left.
class Comparison {
 public:
  void Add(const std::string& name, const NewSubject& make) {
    const auto add = [&](const std::string& task, int iterations, auto measure) {
      return benchmark::RegisterBenchmark(Cat(task, "/", name).c_str(),
                                          [=, this](benchmark::State& state) {
                                            Report(state, task, name,
                                                   (this->*measure)(state, name, make));
                                          })
          ->Iterations(iterations)
          ->UseRealTime();
    };
    add("BatchWrites", 1, &Comparison::Writes)->Unit(benchmark::kSecond);
    add("ReadAtATime", kReads, &Comparison::Reads)->Unit(benchmark::kMicrosecond);
  }

 private:
  static double RateSince(Clock::time_point start, size_t count) {
    return static_cast<double>(count) / std::chrono::duration<double>(Clock::now() - start).count();
  }

  void Load(const std::string& name, const NewSubject& make) {
    subject_.reset();
    subject_ = make(scratch_.emplace().path());
    name_ = name;
    ApplyAll(*subject_, Workload::Get().resources);
  }

  double Writes(benchmark::State& state, const std::string& name, const NewSubject& make) {
    Load(name, make);
    const Clock::time_point start = Clock::now();
    while (state.KeepRunning()) ApplyAll(*subject_, Workload::Get().patches);
    return RateSince(start, kPatches);
  }

  double Reads(benchmark::State& state, const std::string& name, const NewSubject& make) {
    if (name_ != name) {
      Load(name, make);
      ApplyAll(*subject_, Workload::Get().patches);
    }
    std::mt19937 random(2);
    std::string answers;
    for (int i = 0; i < kCheckedReads; ++i) {
      ::bench::Device device;
      device.ParseFromString(ReadAtRandom(*subject_, random));
      answers += device.ShortDebugString();
    }
    if (answers_.empty()) answers_ = answers;
    if (answers != answers_) throw std::runtime_error(name + " gives other answers than the first");
    for (int i = 0; i < kReads; ++i) ReadAtRandom(*subject_, random);  // To warm it up.
    const Clock::time_point start = Clock::now();
    while (state.KeepRunning()) benchmark::DoNotOptimize(ReadAtRandom(*subject_, random));
    return RateSince(start, kReads);
  }

  void Report(benchmark::State& state, const std::string& task, const std::string& name,
              double rate) {
    if (name == kPeer) peer_rates_[task] = rate;
    state.counters["per_second"] = rate;
    if (peer_rates_.contains(task)) state.counters["times_peer"] = rate / peer_rates_[task];
  }

  std::optional<test::Scratch> scratch_;
  std::unique_ptr<Subject> subject_;
  std::string name_;
  std::string answers_;
  std::map<std::string, double> peer_rates_;
};

double MeanSize(const std::vector<Write>& writes) {
  size_t bytes = 0;
  for (const Write& write : writes) bytes += write.value.size();
  return static_cast<double>(bytes) / static_cast<double>(writes.size());
}

}  // namespace
}  // namespace asof::bench

int main(int argc, char** argv) try {
  namespace ours = asof::bench;
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  const ours::Workload& workload = ours::Workload::Get();
  benchmark::AddCustomContext("resource_bytes", asof::Cat(ours::MeanSize(workload.resources)));
  benchmark::AddCustomContext("patch_bytes", asof::Cat(ours::MeanSize(workload.patches)));
  ours::Comparison comparison;
  comparison.Add(ours::kPeer, ours::NewRocksDb);
  const auto add = [&](const char* name, ours::AsofWrites writes) {
    comparison.Add(name,
                   [writes](const auto& directory) { return ours::NewAsof(directory, writes); });
  };
  add("asof_sets", ours::AsofWrites::kSets);
  add("asof_streamed_sets", ours::AsofWrites::kStreamedSets);
  benchmark::RunSpecifiedBenchmarks();
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
