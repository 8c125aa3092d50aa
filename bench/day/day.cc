// A service's ordinary day: atomic commits in bulk, then at a steady pace beside a reader, and then
// a restart. See docs/benchmarks.md.
#include <future>

#include "bench/day/disk.h"
#include "bench/day/keeper.h"
#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

class OrdinaryDay {
 public:
  OrdinaryDay(const Shape& shape, OpenKeeper open, Note note)
      : workload_(Workload::Of(shape)),
        open_(std::move(open)),
        note_(std::move(note)),
        keeper_(open_(workload_, scratch_.path())) {}

  void WriteInBulk() {
    CommitAll(workload_.resources);
    const Stopwatch stopwatch;
    CommitAll(workload_.patches);
    note_("bulk_updates", stopwatch.Rate(workload_.patches.size()));
  }

  void CheckReads() {
    std::vector<std::string> answers;
    for (const auto& [key, time] : PastReads(1000)) {
      answers.push_back(keeper_->ReadAt(*key, time));
      answers.push_back(keeper_->ReadLatest(*key));
    }
    CheckAnswers("day", answers);
  }

  // A commit is timed from when it was due, so one that is slow counts against those behind it too.
  void WriteSteadily() {
    using Clock = std::chrono::steady_clock;
    constexpr size_t kCommits = 6000;
    constexpr size_t kPatches = 10;
    constexpr std::chrono::milliseconds kPeriod(5);
    const std::vector<PastRead> reads = PastReads(10 * workload_.keys.size());
    // This warms the caches.
    for (size_t i = 0; i < workload_.keys.size(); ++i)
      keeper_->ReadAt(*reads[i].first, reads[i].second);
    keeper_->ScanPresent();

    const DeviceBytes before = DeviceBytes::Under(scratch_.path());
    std::future<std::vector<double>> writing = std::async(std::launch::async, [&] {
      std::vector<double> waits(kCommits);
      Clock::time_point due = Clock::now();
      for (size_t i = 0; i < kCommits; ++i) {
        std::this_thread::sleep_until(due += kPeriod);
        keeper_->Commit(
            Writes(workload_.patches).subspan(i * kPatches % workload_.patches.size(), kPatches));
        waits[i] = std::chrono::duration<double, std::milli>(Clock::now() - due).count();
      }
      return waits;
    });
    ReadUntil(writing, reads);
    const std::vector<double> waits = writing.get();
    note_("commit_p50_ms", Quantile(waits, 0.5));
    note_("commit_p99_ms", Quantile(waits, 0.99));
    note_("device_bytes",
          (DeviceBytes::Under(scratch_.path()).written - before.written) / (kCommits * kPatches));
    note_("live_mb", MegabytesAllocatedIn(scratch_.path()));
  }

  void Scan() {
    std::vector<double> rates(5);
    for (double& rate : rates) {
      const Stopwatch stopwatch;
      if (keeper_->ScanPresent() != workload_.keys.size())
        throw std::runtime_error("a scan is incomplete");
      rate = stopwatch.Rate(workload_.keys.size());
    }
    note_("scanned", Quantile(rates, 0.5));
  }

  // The store is open once it has answered a read.
  void OpenCold() {
    keeper_.reset();
    DropFromCache(scratch_.path());
    const DeviceBytes before = DeviceBytes::Under(scratch_.path());
    const Stopwatch stopwatch;
    keeper_ = open_(workload_, scratch_.path());
    keeper_->ReadLatest(workload_.keys.front());
    note_("cold_open_ms", 1000 * stopwatch.Seconds());
    note_("cold_open_mb", (DeviceBytes::Under(scratch_.path()).read - before.read) / 1e6);
  }

 private:
  using PastRead = std::pair<const std::string*, uint64_t>;

  void CommitAll(Writes writes) {
    for (size_t i = 0; i < writes.size(); i += kPatchesPerCommit)
      times_.push_back(keeper_->Commit(writes.subspan(i, kPatchesPerCommit)));
    keeper_->Settle();
  }

  std::vector<PastRead> PastReads(size_t count) {
    std::vector<PastRead> reads;
    reads.reserve(count);
    for (const Query& query : workload_.Queries(count, workload_.patches.size(), 1))
      reads.emplace_back(&workload_.keys[query.resource], times_[query.write / kPatchesPerCommit]);
    return reads;
  }

  // Reads of the past and of the present take short turns, and each rate is the mean of its turns.
  void ReadUntil(const std::future<std::vector<double>>& end, const std::vector<PastRead>& reads) {
    constexpr double kTurnSeconds = 0.1;
    size_t next = 0;
    double past = 0;
    double latest = 0;
    double turns = 0;
    while (end.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
      past += RateOf(SIZE_MAX, kTurnSeconds, [&](size_t /*i*/) {
        const auto& [key, time] = reads[next++ % reads.size()];
        keeper_->ReadAt(*key, time);
      });
      latest += RateOf(SIZE_MAX, kTurnSeconds, [&](size_t /*i*/) {
        keeper_->ReadLatest(*reads[next++ % reads.size()].first);
      });
      ++turns;
    }
    note_("past_reads", past / turns);
    note_("latest_reads", latest / turns);
  }

  const Workload& workload_;
  const OpenKeeper open_;
  const Note note_;
  const test::Scratch scratch_;
  std::unique_ptr<Keeper> keeper_;
  std::vector<uint64_t> times_;  // Of the commits in bulk.
};

Shape ShapeOfDay(size_t resources) {
  resources -= resources % kPatchesPerCommit;
  return {.resources = resources, .patches = 20 * resources, .ordinary = true};
}

void AddDay(const std::string& suite, const std::string& name, const Shape& shape,
            const OpenKeeper& open, bool is_embedded) {
  AddTrial(suite, name, [=](const Note& note) {
    OrdinaryDay day(shape, open, note);
    day.WriteInBulk();
    day.CheckReads();
    day.WriteSteadily();
    day.Scan();
    if (is_embedded) day.OpenCold();
  });
}

}  // namespace

void AddDaySuites(const Shape& shape, int rounds) {
  const Shape day = ShapeOfDay(shape.resources);
  for (int round = 0; round < rounds; ++round) {
    AddDay("day", "rocksdb", day, RocksDbKeeper(1), true);
    AddDay("day", "rocksdb_patches", day, RocksDbKeeper(kRocksDbSnapshotPeriod), true);
    AddDay("day", "asof", day, AsofKeeper(), true);
    AddDay("day", "sqlite", day, SqliteKeeper(), true);
  }
  AddDay("day_network", "mariadb", day, MariaDbKeeper(), false);
  AddDay("day_network", "asof", day, ServedAsofKeeper(), false);
  for (const size_t times : {1U, 10U}) {
    AddTrial("day_growth", times == 1 ? "asof" : "tenfold", [=](const Note& note) {
      OrdinaryDay grown(ShapeOfDay(times * shape.resources), AsofKeeper(), note);
      grown.WriteInBulk();
      grown.OpenCold();
    });
  }
}

}  // namespace asof::bench
