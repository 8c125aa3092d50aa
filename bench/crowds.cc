// asofd with a thousand connections, against the same server with none.
#include <atomic>
#include <csignal>
#include <fstream>
#include <future>

#include "absl/cleanup/cleanup.h"
#include "asof/asof.h"
#include "asof/client.h"
#include "bench/figures.h"
#include "bench/in_flight.h"
#include "bench/pipeline.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "device.pb.h"
#include "log/util/bytes.h"
#include "tests/server/daemon.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

using test::Must;

constexpr size_t kConnections = 1000;

double PeakMebibytes(const test::Process& process) {
  std::ifstream status(Cat("/proc/", process.pid(), "/status"));
  std::string word;
  while (status >> word && word != "VmHWM:") continue;
  double kibibytes = 0;
  status >> kibibytes;
  return kibibytes / 1024;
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

void MeasureSilentCrowd(Conduct conduct, const Note& note) {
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
  constexpr size_t kSets = 5000;
  const Stopwatch stopwatch;
  for (size_t i = 0; i < kSets; ++i) Must(devices.Set(device));
  note("lone_writes", stopwatch.Rate(kSets));
  note("peak_mib", PeakMebibytes(daemon.process()));
}

// All subscribe to everything, while a client writes for some seconds. One thread reads for them
// all, in turn.
void MeasureFanOut(size_t subscribers, const Note& note) {
  const Workload& workload = Workload::Of({.resources = 100, .patches = 1'000'000});
  const test::Scratch scratch;
  test::Daemon daemon(scratch.path());
  const std::shared_ptr<Store> store = Must(Connect(daemon.url()));
  Must(store->Collection<::bench::Device>());
  SetBatch(*store, workload.resources);

  std::vector<Pipeline> pipelines;
  while (pipelines.size() < subscribers)
    pipelines.emplace_back(daemon.port()).Send(CallBytes(1, "subscribe {}", ""));
  const auto receive = [](Pipeline& pipeline) {
    size_t count = 0;
    pipeline.Receive(
        [&](const wire::Reply& reply) { count += static_cast<size_t>(reply.items_size()); });
    return count;
  };
  for (Pipeline& pipeline : pipelines) {
    for (size_t count = 0; count <= workload.resources.size();) count += receive(pipeline);
  }

  std::atomic<bool> is_writing = true;
  const Stopwatch stopwatch;
  std::future<size_t> delivered = std::async(std::launch::async, [&] {
    size_t count = 0;
    for (size_t i = 0; is_writing; ++i) count += receive(pipelines[i % subscribers]);
    return count;
  });
  // After a failure nothing else would end the reader, for which its future waits.
  absl::Cleanup on_failure = [&] { daemon.Stop(SIGKILL); };
  note("writes", stopwatch.Rate(SetEach(*store, workload.patches, kWritingSeconds).size()));
  is_writing = false;
  SetBatch(*store, workload.resources);  // The reader may be waiting for a change.
  std::move(on_failure).Cancel();
  note("changes_delivered", stopwatch.Rate(delivered.get()));
  note("peak_mib", PeakMebibytes(daemon.process()));
}

double ProcessorSeconds(const test::Process& process) {
  clockid_t clock = 0;
  timespec used{};
  if (clock_getcpuclockid(process.pid(), &clock) != 0 || clock_gettime(clock, &used) != 0)
    throw std::runtime_error("the server's processor time is unknown");
  return static_cast<double>(used.tv_sec) + static_cast<double>(used.tv_nsec) / 1e9;
}

// Each subscribes to a key of its own through the client, while another key is written.
void MeasureIdleSubscribers(size_t count, const Note& note) {
  constexpr size_t kPerConnection = 10;
  const test::Scratch scratch;
  const test::Daemon daemon(scratch.path());
  const auto connect = [&] {
    return Must(Must(Connect(daemon.url()))->Collection<::bench::Device>());
  };
  ::bench::Device device;
  std::vector<Subscription<Change<::bench::Device>>> subscriptions;
  subscriptions.reserve(count);
  for (auto devices = connect(); subscriptions.size() < count;) {
    device.set_name(Cat("idle-", subscriptions.size()));
    subscriptions.push_back(
        Must(devices.Subscribe({.filters = {Filter(device.SerializeAsString())}})));
    if (subscriptions.size() % kPerConnection == 0) devices = connect();
  }
  const auto devices = connect();
  device.set_name("written");
  const double before = ProcessorSeconds(daemon.process());
  size_t written = 0;
  note("lone_writes", RateOf(SIZE_MAX, 20, [&](size_t /*i*/) {
         Must(devices.Set(device));
         ++written;
       }));
  note("processor_us",
       1e6 * (ProcessorSeconds(daemon.process()) - before) / static_cast<double>(written));
}

}  // namespace

void AddCrowdSuites() {
  for (const size_t count : {size_t{0}, kConnections / 10, kConnections})
    AddTrial("idle", Cat(count, "_subscribed"), std::bind_front(MeasureIdleSubscribers, count));
  for (const size_t subscribers : {size_t{1}, kConnections})
    AddTrial("fan_out", Cat(subscribers, "_subscribed"),
             std::bind_front(MeasureFanOut, subscribers));
  AddTrial("crowd", "none", std::bind_front(MeasureSilentCrowd, nullptr));
  AddTrial("crowd", "subscribe", std::bind_front(MeasureSilentCrowd, Subscribes));
  AddTrial("crowd", "never_read", std::bind_front(MeasureSilentCrowd, NeverReads));
  AddTrial("crowd", "half_send", std::bind_front(MeasureSilentCrowd, HalfSends));
}

}  // namespace asof::bench
