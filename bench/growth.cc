// The store at ten times the size, against itself and against how RocksDB fares.
#include <array>
#include <thread>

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

// What it costs to keep pace: waits for the materializer, and reads that look in more layers.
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

// The server is killed while it is written to as fast as it can be, when its tail is longest.
void KillAWriter(Writes patches, const std::filesystem::path& directory) {
  test::Daemon daemon(directory, {"--map-bytes-max", "256GiB"});
  const std::shared_ptr<Store> client = Must(Connect(daemon.url()));
  uint64_t longest = 0;
  constexpr size_t kCall = 20 * kBatchSize;
  for (size_t i = 0; i + kCall <= patches.size(); i += kCall) {
    SetBatch(*client, patches.subspan(i, kCall));
    const uint64_t pending = Must(client->GetStats()).unfolded_commits;
    if (i > patches.size() / 2 && pending + kCall >= longest) break;
    longest = std::max(longest, pending);
  }
  daemon.Stop(SIGKILL);
}

// A store of one of the two sizes.
struct Sized {
  Sized(const Shape& shape, size_t times, Note its_note)
      : workload(
            Workload::Of({.resources = times * shape.resources, .patches = times * shape.patches})),
        note(std::move(its_note)) {}

  NotedSubject noted() const { return {*subject, note}; }

  const Workload& workload;
  const Note note;
  const test::Scratch scratch;
  std::unique_ptr<Subject> subject;
};

using Sizes = std::array<Sized, 2>;

void MeasurePeer(const Shape& shape, const NoteOf& note_of) {
  Sizes sizes{{{shape, 1, note_of("rocksdb_once")}, {shape, 10, note_of("rocksdb_tenfold")}}};
  for (Sized& each : sizes) {
    each.subject = NewRocksDb(each.workload, each.scratch.path(), kRocksDbSnapshotPeriod);
    each.note("batch_writes", each.subject->Load());
    each.subject->CompactToMegabytes();  // It also fills the cache.
  }
  ReadByTurns({sizes[0].noted(), sizes[1].noted()});
}

void LoadAsof(Sized& sized) {
  sized.subject = NewAsof(sized.workload, sized.scratch / "served");
  const HeapWatch heap;
  sized.note("batch_writes", sized.subject->Load());
  sized.note("heap_mib", heap.PeakMebibytes());
  sized.note("live_mb", MegabytesIn(sized.scratch / "served"));
  sized.subject->WarmUp();
  sized.note("heap_after_reads_mib", heap.NowMebibytes());
  {
    const std::jthread reader([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) sized.subject->PastReadRate(0.01);
    });
    sized.subject->ApplyAll(
        Writes(sized.workload.patches).first(sized.workload.patches.size() / 10));
  }
  sized.subject->WarmUp();
  sized.note("heap_in_all_mib", heap.PeakMebibytes());
}

void MeasureReopening(const Shape& shape, const Sized& sized) {
  const Writes patches = sized.workload.patches;
  KillAWriter(patches.first(std::min(2 * shape.patches, patches.size())), sized.scratch.path());
  const HeapWatch heap;
  const Stopwatch stopwatch;
  const std::shared_ptr<Store> store = Must(Open(sized.scratch / "served"));
  Must(store->GetOne(kModel, sized.workload.keys.front()));
  sized.note("open_after_kill_s", stopwatch.Seconds());
  sized.note("commits_reloaded", static_cast<double>(Must(store->GetStats()).unfolded_commits));
  Must(store->Count(kModel));  // Meanwhile the heap is sampled.
  sized.note("reopened_heap_mib", heap.PeakMebibytes());
}

void MeasureGrowth(const Shape& shape, const NoteOf& note_of) {
  Sizes sizes{{{shape, 1, note_of("once")}, {shape, 10, note_of("tenfold")}}};
  for (Sized& each : sizes) LoadAsof(each);
  ReadByTurns({sizes[0].noted(), sizes[1].noted()});
  for (const Sized& each : sizes)
    each.note("lone_writes", each.subject->ApplyFromThreads(each.workload.patches, 1));
  for (Sized& each : sizes) {
    MeasureUnderLoad(each.workload, *each.subject, each.note);
    each.subject.reset();
    MeasureReopening(shape, each);
  }
}

}  // namespace

void AddGrowthSuite(const Shape& shape) {
  AddSharedTrial("growth", "asof", std::bind_front(MeasureGrowth, shape));
  AddSharedTrial("growth", "rocksdb", std::bind_front(MeasurePeer, shape));
}

}  // namespace asof::bench
