// How long single calls take while the materializer runs, against the same store at rest. And how
// often the disk can sync, which bounds every lone write.
#include <fcntl.h>
#include <unistd.h>

#include <future>

#include "bench/figures.h"
#include "bench/in_flight.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "log/util/file.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

// Calls `step(i)` until `is_over`.
template <typename IsOver, typename Step>
void NoteLatency(const std::string& name, const Note& note, const IsOver& is_over,
                 const Step& step) {
  std::vector<double> micros;
  do {
    const Stopwatch stopwatch;
    step(micros.size());
    micros.push_back(stopwatch.Seconds() * 1e6);
  } while (!is_over());
  note(name + "_p50_us", Quantile(micros, 0.5));
  note(name + "_p99_us", Quantile(micros, 0.99));
}

void MeasureLatency(const Shape& shape, bool busy, const Note& note) {
  const Workload& workload = Workload::Of(shape);
  const Writes patches = workload.patches;
  const test::Scratch scratch;
  const auto subject = NewAsof(workload, scratch.path());
  subject->Load();
  subject->WarmUp();
  const std::vector<Query> queries = workload.Queries(1'000'000, patches.size(), 1);

  // Busy, it has just been given a third as many patches again, and is timed until they are
  // materialized.
  const auto measure = [&](const std::string& name, const auto& step) {
    for (size_t i = 0; busy && i + kBatchSize <= patches.size() / 3; i += kBatchSize)
      SetBatch(subject->store(), patches.subspan(i, kBatchSize));
    const Stopwatch stopwatch;
    std::atomic<bool> materialized = false;
    auto materializing = std::async(std::launch::async, [&] {
      subject->Settle();
      materialized = true;
    });
    NoteLatency(
        name, note, [&] { return busy ? materialized.load() : stopwatch.Seconds() > 1; }, step);
    materializing.get();
  };
  measure("read", [&](size_t i) {
    const Query& query = queries[i % queries.size()];
    subject->Read(workload.keys[query.resource], subject->TimeOf(query.write));
  });
  measure("set", [&](size_t i) { subject->Apply(patches.subspan(i % patches.size(), 1)); });
}

void MeasureSync(bool grows, const Note& note) {
  const test::Scratch scratch;
  const log::FileDescriptor file = test::Must(log::OpenFile(scratch / "file", O_WRONLY | O_CREAT));
  const std::string page(4096, 'x');
  note("syncs", RateOf(SIZE_MAX, 2, [&](size_t i) {
         const auto offset = static_cast<off_t>(grows ? i * page.size() : 0);
         if (pwrite(file.get(), page.data(), page.size(), offset) < 0 || fdatasync(file.get()) != 0)
           throw std::runtime_error("cannot sync");
       }));
}

}  // namespace

void AddLatencySuites(const Shape& shape) {
  AddTrial("latency", "at_rest", std::bind_front(MeasureLatency, shape, false));
  AddTrial("latency", "materializing", std::bind_front(MeasureLatency, shape, true));
  AddTrial("disk", "in_place", std::bind_front(MeasureSync, false));
  AddTrial("disk", "appending", std::bind_front(MeasureSync, true));
}

}  // namespace asof::bench
