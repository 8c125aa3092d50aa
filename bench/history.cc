// Batch writes and reads at a time, against a peer in the same run. See docs/benchmarks.md.
#include <benchmark/benchmark.h>

#include <functional>
#include <optional>
#include <random>

#include "bench/subject.h"
#include "bench/suites.h"
#include "device.pb.h"
#include "log/status.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

constexpr const char* kPeer = "rocksdb";
constexpr int kReads = 1'000'000;
constexpr int kCheckedReads = 2000;

using NewSubject = std::function<std::unique_ptr<Subject>(const std::filesystem::path&)>;

struct Query {
  std::string key;
  uint64_t time;
};

// Random resources, at random points among the patches.
std::vector<Query> RandomQueries(const Subject& subject, int count, std::mt19937& random) {
  std::vector<Query> queries(static_cast<size_t>(count));
  for (Query& query : queries)
    query = {Workload::Get().keys[random() % kResources],
             subject.TimeOf(kResources + random() % kPatches)};
  return queries;
}

// Holds one subject at a time: its reads are of what its writes have left.
class Comparison {
 public:
  void Add(const std::string& name, const NewSubject& make) {
    const auto add = [&](const std::string& task, int iterations, auto measure) {
      return benchmark::RegisterBenchmark(Cat(task, "/", name).c_str(),
                                          [=, this](benchmark::State& state) {
                                            ratios_.Report(state, task, name == kPeer, "per_second",
                                                           (this->*measure)(state, name, make));
                                          })
          ->Iterations(iterations)
          ->UseRealTime();
    };
    add("BatchWrites", 1, &Comparison::Writes)->Unit(benchmark::kSecond);
    add("ReadAtATime", kReads, &Comparison::Reads)->Unit(benchmark::kMicrosecond);
  }

 private:
  double JournalBytes() const {
    return static_cast<double>(std::filesystem::file_size(*scratch_ / "journal.mdb"));
  }

  void Load(const std::string& name, const NewSubject& make) {
    subject_.reset();
    subject_ = make(scratch_.emplace().path());
    name_ = name;
    subject_->ApplyAll(Workload::Get().resources);
  }

  double Writes(benchmark::State& state, const std::string& name, const NewSubject& make) {
    Load(name, make);
    const bool is_asof = name.starts_with("asof");
    const double loaded = is_asof ? JournalBytes() : 0;
    const Stopwatch stopwatch;
    while (state.KeepRunning()) subject_->ApplyAll(Workload::Get().patches);
    const double rate = stopwatch.Rate(kPatches);
    if (is_asof) state.counters["journal_bytes_each"] = (JournalBytes() - loaded) / kPatches;
    return rate;
  }

  double Reads(benchmark::State& state, const std::string& name, const NewSubject& make) {
    if (name_ != name) {
      Load(name, make);
      subject_->ApplyAll(Workload::Get().patches);
    }
    std::mt19937 random(2);
    std::string answers;
    for (const Query& query : RandomQueries(*subject_, kCheckedReads, random)) {
      ::bench::Device device;
      device.ParseFromString(subject_->Read(query.key, query.time));
      answers += device.ShortDebugString();
    }
    if (answers_.empty()) answers_ = answers;
    if (answers != answers_) throw std::runtime_error(name + " gives other answers than the first");
    for (const Query& query : RandomQueries(*subject_, kReads, random))
      subject_->Read(query.key, query.time);  // To warm it up.
    const std::vector<Query> queries = RandomQueries(*subject_, kReads, random);
    const Stopwatch stopwatch;
    for (auto query = queries.begin(); state.KeepRunning(); ++query)
      benchmark::DoNotOptimize(subject_->Read(query->key, query->time));
    return stopwatch.Rate(kReads);
  }

  std::optional<test::Scratch> scratch_;
  std::unique_ptr<Subject> subject_;
  std::string name_;
  std::string answers_;
  Ratios ratios_;
};

}  // namespace

void AddHistorySuite() {
  static Comparison comparison;
  comparison.Add(kPeer, NewRocksDb);
  comparison.Add("sqlite", NewSqlite);
  const auto add = [](const char* name, AsofWrites writes) {
    comparison.Add(name, [writes](const auto& directory) {
      return NewAsof(OpenWithDevices(directory), writes);
    });
  };
  add("asof_set_some", AsofWrites::kSetSome);
  add("asof_sets", AsofWrites::kSets);
  add("asof_streamed_sets", AsofWrites::kStreamedSets);
  add("asof_updates", AsofWrites::kUpdates);
  add("asof_key_only_updates", AsofWrites::kKeyOnlyUpdates);
}

}  // namespace asof::bench
