// The store at ten times the size, against itself and against how RocksDB fares.
#include "asof/asof.h"
#include "asof/client.h"
#include "bench/figures.h"
#include "bench/in_flight.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "tests/server/daemon.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

using test::Must;

// What it costs to keep pace: waits for the materializer, and reads that look in its backlog.
void MeasureUnderLoad(const Workload& workload, Subject& subject, const Note& note) {
  const Writes patches = Writes(workload.patches).first(workload.patches.size() / 3);
  double longest = 0;
  for (size_t i = 0; i + kBatchSize <= patches.size(); i += kBatchSize) {
    const Stopwatch stopwatch;
    subject.Apply(patches.subspan(i, kBatchSize));
    longest = std::max(longest, stopwatch.Seconds());
  }
  note("longest_batch_s", longest);
  note("latest_reads_after_load", subject.LatestReadRate(0.5));
  const Stopwatch stopwatch;
  subject.Settle();
  note("catching_up_s", stopwatch.Seconds());
}

void MeasureInUse(const Workload& workload, const std::filesystem::path& store, const Note& note) {
  const auto subject = NewAsof(workload, store);
  {
    const HeapWatch heap;
    subject->ApplyAll(workload.resources);
    const Stopwatch stopwatch;
    subject->ApplyAll(workload.patches);
    note("batch_writes", stopwatch.Rate(workload.patches.size()));
    note("heap_mib", heap.PeakMebibytes());
  }
  note("live_mb", MegabytesIn(store));
  {
    const HeapWatch heap;
    subject->WarmUp();
    note("reading_heap_mib", heap.PeakMebibytes());
  }
  note("past_reads", subject->PastReadRate(2));
  note("latest_reads", subject->LatestReadRate(2));
  note("lone_writes", subject->ApplyFromThreads(workload.patches, 1));
  MeasureUnderLoad(workload, *subject, note);
}

// The server is killed while it is written to as fast as it can be, when its tail is longest.
void KillAWriter(Writes patches, const std::filesystem::path& directory) {
  test::Daemon daemon(directory, {"--map-bytes-max", "256GiB"});
  const std::shared_ptr<Store> client = Must(Connect(daemon.url()));
  uint64_t longest = 0;
  constexpr size_t kCall = 20 * kBatchSize;
  for (size_t i = 0; i + kCall <= patches.size(); i += kCall) {
    SetBatch(*client, patches.subspan(i, kCall));
    const uint64_t unfolded = Must(client->GetStats()).unfolded_commits;
    if (i > patches.size() / 2 && unfolded + kCall >= longest) break;
    longest = std::max(longest, unfolded);
  }
  daemon.Stop(SIGKILL);
}

const Workload& Grown(const Shape& shape, size_t times) {
  return Workload::Of({.resources = times * shape.resources, .patches = times * shape.patches});
}

void MeasurePeer(const Shape& shape, size_t times, const Note& note) {
  const Workload& workload = Grown(shape, times);
  const test::Scratch scratch;
  const auto subject = NewRocksDb(workload, scratch.path(), kRocksDbSnapshotPeriod);
  subject->ApplyAll(workload.resources);
  const Stopwatch stopwatch;
  subject->ApplyAll(workload.patches);
  note("batch_writes", stopwatch.Rate(workload.patches.size()));
  subject->CompactToMegabytes();
  note("past_reads", subject->PastReadRate(2));
  note("latest_reads", subject->LatestReadRate(2));
}

void MeasureGrowth(const Shape& shape, size_t times, const Note& note) {
  const Workload& workload = Grown(shape, times);
  const test::Scratch scratch;
  MeasureInUse(workload, scratch / "served", note);
  KillAWriter(Writes(workload.patches).first(std::min(2 * shape.patches, workload.patches.size())),
              scratch.path());
  const Stopwatch stopwatch;
  const std::shared_ptr<Store> store = Must(Open(scratch / "served"));
  Must(store->GetOne(kModel, workload.keys.front()));
  note("open_after_kill_s", stopwatch.Seconds());
  note("commits_reloaded", static_cast<double>(Must(store->GetStats()).unfolded_commits));
}

}  // namespace

void AddGrowthSuite(const Shape& shape) {
  AddTrial("growth", "once", std::bind_front(MeasureGrowth, shape, 1));
  AddTrial("growth", "rocksdb_once", std::bind_front(MeasurePeer, shape, 1));
  AddTrial("growth", "tenfold", std::bind_front(MeasureGrowth, shape, 10));
  AddTrial("growth", "rocksdb_tenfold", std::bind_front(MeasurePeer, shape, 10));
}

}  // namespace asof::bench
