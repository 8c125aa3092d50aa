// The embedded store against RocksDB and SQLite.
#include <deque>

#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

using NewSubject =
    std::function<std::unique_ptr<Subject>(const Workload&, const std::filesystem::path&)>;

// The subjects are loaded one after another, and then take short turns, since a machine's speed
// drifts.
class Round {
 public:
  Round(std::string suite, const Shape& shape) : suite_(std::move(suite)), shape_(shape) {}

  void Load(const std::string& name, const NewSubject& make, const Note& note) {
    const Workload& workload = Workload::Of(shape_);
    Loaded& loaded = loaded_.emplace_back(name);
    Subject& subject = *(loaded.subject = make(workload, loaded.scratch.path()));
    note("batch_writes", subject.Load());
    note("live_mb", MegabytesIn(loaded.scratch.path()));
    note("compact_mb", subject.CompactToMegabytes());
    CheckReads(subject);
  }

  void Compare(const NoteOf& note_of) {
    const auto each = [&](const auto& measure) {
      for (Loaded& loaded : loaded_) measure(*loaded.subject, note_of(loaded.name));
    };
    std::vector<NotedSubject> readers;
    each([&](Subject& subject, const Note& note) {
      subject.WarmUp();
      readers.push_back({subject, note});
    });
    ReadByTurns(readers);
    each(std::bind_front(&Round::MeasureScans, this));
    if (shape_.ports == Shape().ports && !shape_.zipf) CompareSmallWrites(each);
    loaded_.clear();
  }

 private:
  struct Loaded {
    explicit Loaded(std::string its_name) : name(std::move(its_name)) {}

    std::string name;
    test::Scratch scratch;
    std::unique_ptr<Subject> subject;
  };

  void CheckReads(Subject& subject) const {
    const Workload& workload = Workload::Of(shape_);
    std::vector<std::string> answers;
    for (const Query& query :
         workload.Queries(std::min<size_t>(shape_.resources, 1000), shape_.patches, 1)) {
      for (const size_t write : {query.write, Query::kNow})
        answers.push_back(subject.Read(workload.keys[query.resource], subject.TimeOf(write)));
    }
    CheckAnswers(suite_, answers);
  }

  void MeasureScans(Subject& subject, const Note& note) const {
    const auto rate = [&](size_t write) {
      const Stopwatch stopwatch;
      if (subject.Scan(subject.TimeOf(write)) != shape_.resources)
        throw std::runtime_error("a scan is incomplete");
      return stopwatch.Rate(shape_.resources);
    };
    note("scanned_past", rate(shape_.resources + shape_.patches / 2));
    note("scanned_latest", rate(Query::kNow));
  }

  // These write the first of the patches again.
  void CompareSmallWrites(const auto& each) const {
    const Writes patches = Workload::Of(shape_).patches;
    each([&](Subject& subject, const Note& note) {
      note("lone_writes", subject.ApplyFromThreads(patches, 1));
    });
    each([&](Subject& subject, const Note& note) {
      const double from_threads = subject.ApplyFromThreads(patches, kInFlight);
      note("writes_from_64_threads", from_threads);
      note("concurrent_writes", subject.ApplyAsynchronously(patches).value_or(from_threads));
    });
    each([&](Subject& subject, const Note& note) {
      const auto apply = [&](size_t i) {
        subject.Apply(patches.subspan(i * kInFlight, kInFlight));
      };
      note("writes_64_a_batch", kInFlight * RateOf(patches.size() / kInFlight, 2, apply));
      subject.Settle();
    });
  }

  const std::string suite_;
  const Shape shape_;
  std::deque<Loaded> loaded_;
};

void AddRound(const std::string& suite, const Shape& shape,
              const std::vector<std::pair<std::string, NewSubject>>& subjects) {
  const auto round = std::make_shared<Round>(suite, shape);
  for (const auto& [name, make] : subjects)
    AddTrial(suite, name, std::bind_front(&Round::Load, round, name, make));
  AddSharedTrial(suite, "turns", std::bind_front(&Round::Compare, round));
}

NewSubject RocksDbWith(uint32_t snapshot_period) {
  return [=](const Workload& workload, const auto& directory) {
    return NewRocksDb(workload, directory, snapshot_period);
  };
}

std::unique_ptr<Subject> Asof(const Workload& workload, const std::filesystem::path& directory) {
  return NewAsof(workload, directory);
}

}  // namespace

void AddHistorySuites(const Shape& shape, int rounds) {
  const std::vector<std::pair<std::string, NewSubject>> all = {
      {"rocksdb", RocksDbWith(1)},
      {"rocksdb_patches", RocksDbWith(kRocksDbSnapshotPeriod)},
      {"asof", Asof},
      {"sqlite", NewSqlite}};
  for (int round = 0; round < rounds; ++round) AddRound("uniform", shape, all);
  AddRound("zipf", {.resources = shape.resources, .patches = shape.patches, .zipf = true}, all);

  // Whole versions of these would take 100 GB. The peer's snapshots are as far apart as asof's.
  AddRound("large", {.resources = 15, .patches = shape.resources, .ports = 27'500},
           {{"rocksdb_patches", RocksDbWith(4096)}, {"asof", Asof}});
}

}  // namespace asof::bench
