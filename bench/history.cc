// The embedded store against RocksDB and SQLite.
#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

using NewSubject =
    std::function<std::unique_ptr<Subject>(const Workload&, const std::filesystem::path&)>;

void MeasureReads(const std::string& suite, const Workload& workload, Subject& subject,
                  const Note& note) {
  const size_t count = std::min<size_t>(workload.keys.size(), 1000);
  std::vector<std::string> answers;
  for (const Query& query : workload.Queries(count, workload.patches.size(), 1)) {
    for (const size_t write : {query.write, Query::kNow})
      answers.push_back(subject.Read(workload.keys[query.resource], subject.TimeOf(write)));
  }
  CheckAnswers(suite, answers);

  note("past_reads", subject.PastReadRate());
  note("latest_reads", subject.LatestReadRate());
  const auto scan_rate = [&](size_t write) {
    const Stopwatch stopwatch;
    if (subject.Scan(subject.TimeOf(write)) != workload.keys.size())
      throw std::runtime_error("a scan is incomplete");
    return stopwatch.Rate(workload.keys.size());
  };
  note("scanned_past", scan_rate(workload.resources.size() + workload.patches.size() / 2));
  note("scanned_latest", scan_rate(Query::kNow));
}

// These write the first of the patches again.
void MeasureSmallWrites(Writes patches, Subject& subject, const Note& note) {
  note("lone_writes", subject.ApplyFromThreads(patches, 1));
  note("concurrent_writes", subject.ApplyInFlight(patches));
  note("writes_from_64_threads", subject.ApplyFromThreads(patches, kInFlight));
  note("writes_64_a_batch", kInFlight * RateOf(patches.size() / kInFlight, [&](size_t i) {
                              subject.Apply(patches.subspan(i * kInFlight, kInFlight));
                            }));
}

void AddSubject(const std::string& suite, const Shape& shape, const std::string& name,
                const NewSubject& make) {
  AddTrial(suite, name, [=](const Note& note) {
    const Workload& workload = Workload::Of(shape);
    const test::Scratch scratch;
    const std::unique_ptr<Subject> subject = make(workload, scratch.path());
    subject->ApplyAll(workload.resources);
    const Stopwatch stopwatch;
    subject->ApplyAll(workload.patches);
    note("batch_writes", stopwatch.Rate(workload.patches.size()));
    note("live_mb", MegabytesIn(scratch.path()));
    note("compact_mb", subject->CompactToMegabytes());
    MeasureReads(suite, workload, *subject, note);
    if (suite == "uniform") MeasureSmallWrites(workload.patches, *subject, note);
  });
}

NewSubject RocksDbWith(uint32_t snapshot_period) {
  return [=](const Workload& workload, const auto& directory) {
    return NewRocksDb(workload, directory, snapshot_period);
  };
}

std::unique_ptr<Subject> Asof(const Workload& workload, const std::filesystem::path& directory) {
  return NewAsof(workload, directory);
}

void AddAllSubjects(const std::string& suite, const Shape& shape) {
  AddSubject(suite, shape, "rocksdb", RocksDbWith(1));
  AddSubject(suite, shape, "rocksdb_patches", RocksDbWith(16));
  AddSubject(suite, shape, "asof", Asof);
  AddSubject(suite, shape, "sqlite", NewSqlite);
}

}  // namespace

void AddHistorySuites(const Shape& shape, int rounds) {
  for (int round = 0; round < rounds; ++round) AddAllSubjects("uniform", shape);
  AddAllSubjects("zipf", {.resources = shape.resources, .patches = shape.patches, .zipf = true});

  // Whole versions of these would take 100 GB. The peer's snapshots are as far apart as asof's.
  const Shape large{.resources = 20, .patches = shape.resources, .ports = 26'000};
  AddSubject("large", large, "rocksdb_patches", RocksDbWith(4096));
  AddSubject("large", large, "asof", Asof);
}

}  // namespace asof::bench
