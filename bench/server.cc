// asofd over loopback: its speed against the embedded store's, and its memory under clients that
// misbehave against that under one that does not.

#include <atomic>
#include <fstream>
#include <functional>
#include <random>
#include <thread>

#include "asof/client.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "device.pb.h"
#include "log/bytes.h"
#include "server/tcp/descriptors.h"
#include "tests/server/daemon.h"
#include "tests/server/sockets.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

using test::Must;
using OpenAnother = std::function<std::shared_ptr<Store>()>;

constexpr size_t kPipelinedSets = 500'000;
constexpr size_t kBlockingSets = 20'000;
constexpr size_t kRemoteReads = 100'000;
constexpr size_t kConnections = 1000;

void SetAll(Store& store, std::span<const Write> writes) {
  std::atomic<size_t> failures = 0;
  for (const Write& write : writes.first(writes.size() - 1)) {
    store.SetAsync(kModel, write.value, {}, [&](const auto& set) { failures += set.ok() ? 0 : 1; });
  }
  Must(store.Set(kModel, writes.back().value));
  if (failures > 0) throw std::runtime_error("a Set failed");
}

// Each returns how many calls it made.
using Task = size_t (*)(const OpenAnother&);

size_t PipelinedSets(const OpenAnother& open) {
  SetAll(*open(), std::span(Workload::Get().patches).first(kPipelinedSets));
  return kPipelinedSets;
}

template <size_t kClients>
size_t BlockingSets(const OpenAnother& open) {
  std::vector<std::jthread> threads;
  threads.reserve(kClients);
  for (size_t first = 0; first < kClients; ++first) {
    threads.emplace_back([store = open(), first] {
      for (size_t i = first; i < kBlockingSets; i += kClients)
        Must(store->Set(kModel, Workload::Get().patches[i].value));
    });
  }
  return kBlockingSets;
}

size_t BlockingReads(const OpenAnother& open) {
  const std::shared_ptr<Store> store = open();
  std::mt19937 random(2);
  for (size_t i = 0; i < kRemoteReads; ++i)
    Must(store->GetOne(kModel, Workload::Get().keys[random() % kResources]));
  return kRemoteReads;
}

size_t Listing(const OpenAnother& open) {
  size_t count = 0;
  Must(Must(open()->GetAll(kModel)).ForEach([&](const auto& /*change*/) { ++count; }));
  return count;
}

void MeasureSpeed(benchmark::State& state, const std::string& name, Task task, bool remote) {
  static Ratios ratios;
  const test::Scratch scratch;
  SetAll(*OpenWithDevices(scratch / "served"), Workload::Get().resources);
  std::optional<test::Daemon> daemon;
  std::shared_ptr<Store> local;
  if (remote) {
    daemon.emplace(scratch.path());
  } else {
    local = OpenWithDevices(scratch / "served");
  }
  const Stopwatch stopwatch;
  size_t count = 0;
  while (state.KeepRunning())
    count = task([&] { return remote ? Must(Connect(daemon->url())) : local; });
  ratios.Report(state, name, !remote, "per_second", stopwatch.Rate(count));
}

double PeakMegabytes(const test::Process& process) {
  std::ifstream status(Cat("/proc/", process.pid(), "/status"));
  std::string word;
  while (status >> word && word != "VmHWM:") continue;
  double kibibytes = 0;
  status >> kibibytes;
  return kibibytes * 1024 / 1e6;
}

std::string CallBytes(uint64_t id, const char* method, const std::string& key) {
  wire::ClientFrame frame = test::CallOf(id, method, key);
  frame.mutable_call()->mutable_model()->assign(kModel);
  return test::BytesOf(frame);
}

// Each returns what a client sends before it falls silent.
using Conduct = std::string (*)(const std::string& key);

std::string Subscribes(const std::string& /*key*/) {
  return CallBytes(1, "subscribe { mask: 'uptime' }", "");
}

std::string NeverReads(const std::string& key) {
  std::string bytes;
  for (uint64_t id = 1; id <= 100; ++id) bytes += CallBytes(id, "get_one { key: VALUE }", key);
  return bytes;
}

std::string HalfSends(const std::string& /*key*/) {
  std::string bytes;
  log::AppendBigEndian(30 << 20, sizeof(uint32_t), bytes);
  return bytes + std::string(2 << 20, 'x');
}

void MeasureMemory(benchmark::State& state, Conduct conduct) {
  static Ratios ratios;
  const test::Scratch scratch;
  const test::Daemon daemon(scratch.path());
  const auto devices = Must(Must(Connect(daemon.url()))->Collection<::bench::Device>());
  ::bench::Device device;
  device.set_name("large");
  const std::string bytes = conduct != nullptr ? conduct(device.SerializeAsString()) : "";
  device.set_site(std::string(4'000'000, 'x'));
  Must(devices.Set(device));

  std::vector<test::RawClient> clients;
  while (conduct != nullptr && clients.size() < kConnections)
    clients.emplace_back(daemon.port()).SendBytes(bytes);
  device.Clear();
  device.set_name("small");
  const Stopwatch stopwatch;
  while (state.KeepRunning()) Must(devices.Set(device));
  ratios.Report(state, "", conduct == nullptr, "per_second",
                stopwatch.Rate(static_cast<size_t>(state.iterations())));
  ratios.Report(state, "", conduct == nullptr, "peak_mb", PeakMegabytes(daemon.process()));
}

}  // namespace

void AddServerSuite() {
  server::RaiseDescriptorLimit();
  const std::vector<std::pair<std::string, Task>> tasks = {{"PipelinedSets", PipelinedSets},
                                                           {"BlockingSets1", BlockingSets<1>},
                                                           {"BlockingSets64", BlockingSets<64>},
                                                           {"BlockingReads", BlockingReads},
                                                           {"Listing", Listing}};
  for (const auto& [name, task] : tasks) {
    for (const bool remote : {false, true}) {
      benchmark::RegisterBenchmark(Cat("Server/", name, remote ? "/tcp" : "/embedded").c_str(),
                                   MeasureSpeed, name, task, remote)
          ->Iterations(1)
          ->UseRealTime()
          ->Unit(benchmark::kSecond);
    }
  }
  const std::vector<std::pair<std::string, Conduct>> crowds = {{"none", nullptr},
                                                               {"subscribe", Subscribes},
                                                               {"never_read", NeverReads},
                                                               {"half_send", HalfSends}};
  for (const auto& [name, conduct] : crowds) {
    benchmark::RegisterBenchmark(Cat("Crowd/", name).c_str(), MeasureMemory, conduct)
        ->Iterations(10'000)
        ->UseRealTime()
        ->Unit(benchmark::kMicrosecond);
  }
}

}  // namespace asof::bench
