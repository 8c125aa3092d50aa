// What a subscriber costs the writers, and the process in memory. The peer is a store with none.

#include <malloc.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <optional>
#include <stdexcept>
#include <thread>

#include "bench/subject.h"
#include "bench/suites.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

using test::Must;
using Changes = Subscription<Change<std::string>>;

constexpr size_t kChanges = 1'000'000;

enum class Subscriber { kNone, kStalled, kReading };

// The most by which the heap grows while it lives.
class HeapWatch {
 public:
  double PeakMegabytes() const { return static_cast<double>(peak_ - start_) / 1e6; }

 private:
  static size_t InUse() {
    const struct mallinfo2 info = mallinfo2();
    return info.uordblks + info.hblkhd;
  }

  const size_t start_ = InUse();
  std::atomic<size_t> peak_ = start_;
  const std::jthread sampler_{[this](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(50))) {
      peak_ = std::max(peak_.load(), InUse());
    }
  }};
};

// Returns how many it read a second.
double ReadAll(Changes& changes) {
  const Stopwatch stopwatch;
  Time previous;
  for (size_t i = 0; i < kChanges; ++i) {
    const Time time = Must(changes.Next()).value().time;
    if (time <= std::exchange(previous, time)) throw std::runtime_error("a change is out of order");
  }
  return stopwatch.Rate(kChanges);
}

void Measure(benchmark::State& state, Subscriber subscriber) {
  static Ratios ratios;
  const test::Scratch scratch;
  const std::shared_ptr<Store> store = OpenWithDevices(scratch.path());
  const std::unique_ptr<Subject> writer = NewAsof(store, AsofWrites::kSets);
  writer->ApplyAll(Workload::Get().resources);

  const HeapWatch heap;
  std::optional<Changes> changes;
  std::future<double> reading;
  if (subscriber != Subscriber::kNone) {
    changes = Must(store->Subscribe(kModel));
    for (size_t i = 0; i <= kResources; ++i) Must(changes->Next());
    const bool at_once = subscriber == Subscriber::kReading;
    reading = std::async(at_once ? std::launch::async : std::launch::deferred, ReadAll,
                         std::ref(*changes));
  }

  const Stopwatch stopwatch;
  while (state.KeepRunning()) writer->ApplyAll(std::span(Workload::Get().patches).first(kChanges));
  const bool is_peer = subscriber == Subscriber::kNone;
  ratios.Report(state, "", is_peer, "per_second", stopwatch.Rate(kChanges));
  if (reading.valid()) state.counters["read_per_second"] = reading.get();
  ratios.Report(state, "", is_peer, "heap_mb", heap.PeakMegabytes());
}

}  // namespace

void AddSubscriberSuite() {
  for (const auto& [name, subscriber] : {std::pair("Subscriber/none", Subscriber::kNone),
                                         std::pair("Subscriber/stalled", Subscriber::kStalled),
                                         std::pair("Subscriber/reading", Subscriber::kReading)}) {
    benchmark::RegisterBenchmark(name, Measure, subscriber)
        ->Iterations(1)
        ->UseRealTime()
        ->Unit(benchmark::kSecond);
  }
}

}  // namespace asof::bench
