// What a subscriber costs the writers, and the process in memory. The peer is a store with none.

#include <future>

#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

using test::Must;
using Changes = Subscription<Change<std::string>>;

enum class Subscriber { kNone, kStalled, kReading };

// Returns how many it read a second.
double ReadAll(Changes& changes, size_t count) {
  const Stopwatch stopwatch;
  Time previous;
  for (size_t i = 0; i < count; ++i) {
    const Time time = Must(changes.Next()).value().time;
    if (time <= std::exchange(previous, time)) throw std::runtime_error("a change is out of order");
  }
  return stopwatch.Rate(count);
}

void MeasureSubscriber(const Workload& workload, Subscriber subscriber, const Note& note) {
  const test::Scratch scratch;
  const auto writer = NewAsof(workload, scratch.path());
  writer->ApplyAll(workload.resources);
  const Writes patches = Writes(workload.patches).first(workload.patches.size() / 3);

  const HeapWatch heap;
  std::optional<Changes> changes;
  std::future<double> reading;
  if (subscriber != Subscriber::kNone) {
    changes = Must(writer->store().Subscribe(kModel));
    for (size_t i = 0; i <= workload.resources.size(); ++i) Must(changes->Next());
    const bool at_once = subscriber == Subscriber::kReading;
    reading = std::async(at_once ? std::launch::async : std::launch::deferred, ReadAll,
                         std::ref(*changes), patches.size());
  }
  const Stopwatch stopwatch;
  writer->ApplyAll(patches);
  note("writes", stopwatch.Rate(patches.size()));
  if (reading.valid()) note("changes_read", reading.get());
  note("heap_mib", heap.PeakMebibytes());
}

}  // namespace

void AddSubscriberSuite(const Shape& shape, int rounds) {
  const auto add = [&](const char* name, Subscriber subscriber) {
    AddTrial("subscriber", name,
             [=](const Note& note) { MeasureSubscriber(Workload::Of(shape), subscriber, note); });
  };
  for (int round = 0; round < rounds; ++round) {
    add("none", Subscriber::kNone);
    add("stalled", Subscriber::kStalled);
    add("reading", Subscriber::kReading);
  }
}

}  // namespace asof::bench
