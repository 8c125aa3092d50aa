// A process at work is killed, and in half of the rounds the power goes with it.
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "asof/backfill.h"
#include "core/operate/files.h"
#include "log/util/crash_point.h"
#include "tests/crash/disk.h"
#include "tests/support/dumps.h"
#include "tests/support/plans.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

namespace fs = std::filesystem;

enum class Task : uint8_t { kWrite, kPrune, kErase, kBackfill, kReplay };

struct Death {
  Task task;
  // With none, it dies at a random write or sync, or after a random time.
  std::string_view point = {};
  int hits_max = 1;
};

constexpr std::array kDeaths = {Death{Task::kWrite},
                                Death{Task::kWrite, "commit.staged", 9},
                                Death{Task::kWrite, "commit.synced", 9},
                                Death{Task::kWrite, "inline_wal.written", 9},
                                Death{Task::kWrite, "inline_wal.synced", 9},
                                Death{Task::kWrite, "materialize.written", 6},
                                Death{Task::kWrite, "materialize.committed", 6},
                                Death{Task::kPrune},
                                Death{Task::kPrune, "prune.merged", 3},
                                Death{Task::kPrune, "prune.dropped", 3},
                                Death{Task::kPrune, "prune.swept", 3},
                                Death{Task::kErase},
                                Death{Task::kErase, "replace.drafted"},
                                Death{Task::kErase, "replace.unindexed"},
                                Death{Task::kErase, "replace.renamed"},
                                Death{Task::kBackfill},
                                Death{Task::kBackfill, "backfill.added", 2},
                                Death{Task::kBackfill, "replace.unindexed"},
                                Death{Task::kBackfill, "replace.renamed"},
                                Death{Task::kReplay},
                                Death{Task::kReplay, "replace.renamed"},
                                Death{Task::kReplay, "replay.queued", 9},
                                Death{Task::kReplay, "commit.synced"}};

constexpr int kBatchSize = 3;

void Require(bool holds, const std::string& what) {
  if (!holds) throw std::runtime_error(what);
}

// Batch number n sets `n` in the three resources of one group. With an odd seed the groups are many
// and the values small, so that the index has several slices. Half the seeds have a secondary
// index. A failure throws.
class Crashes {
 public:
  explicit Crashes(int seed, bool syncs = true)
      : random_(seed), syncs_(syncs), is_thin_(seed % 2 == 1) {
    for (; next_ < 10; ++next_)
      acknowledged_.push_back({next_, Must(store_->Commit(Batch(next_))).time});
    // Verify compares it with the history after each death.
    if (seed % 4 < 2) Must(store_->AddIndex("M", "n"));
    store_.Close();
  }

  void Round(const Death& death, bool cuts_power) {
    const fs::path victim = death.task == Task::kReplay ? scratch_ / "replayed" : store_.path();
    if (death.task == Task::kReplay) {
      fs::remove_all(victim);
      WriteFile(scratch_ / "dump", DumpOf(store_.path()));
    }
    if (death.task == Task::kErase) {
      store_.Reopen();
      for (int n = 1; n <= 2; ++n) Must(store_.Set(Cat("name: 'secret' n: ", n)));
      store_.Close();
    }
    if (death.task == Task::kBackfill) PrepareBackfill();
    Kill(death, victim);
    if (cuts_power) CutPower(scratch_ / "undo", victim, random_);

    if (death.task == Task::kWrite || death.task == Task::kPrune) Must(Soundness(victim));
    if (death.task == Task::kErase) FinishErasing();
    if (death.task == Task::kBackfill) CheckBackfill();
    if (death.task == Task::kReplay) {
      if (fs::exists(victim / "format")) CheckBatches(*Must(Open(victim)));
      Must(ReplayText(victim, ReadFile(scratch_ / "dump")));
      Require(DumpOf(victim) == ReadFile(scratch_ / "dump"), "the resumed replay differs");
    }
    CheckAcknowledged(*Must(Open(victim)));
    Must(Soundness(victim));
  }

 private:
  struct Acknowledged {
    int64_t n;
    Time time;
  };

  int64_t GroupOf(int64_t n) const { return n % (is_thin_ ? 151 : 5); }

  std::string Member(int64_t n, int member) const {
    return store_.Bytes(Cat("name: '", GroupOf(n), "-", member, "' n: ", n, " text: '",
                            std::string(static_cast<size_t>(n % 7 * (is_thin_ ? 9 : 300) + 1), 'x'),
                            "'"));
  }

  std::vector<Write> Batch(int64_t n) const {
    std::vector<Write> writes;
    writes.reserve(kBatchSize);
    for (int member = 0; member < kBatchSize; ++member)
      writes.push_back({Write::Kind::kSet, "M", Member(n, member)});
    return writes;
  }

  // In the child. It says that it has begun with a batch number of zero.
  void Work(Task task, int channel) {
    const auto tell = [channel](Acknowledged message) {
      Require(write(channel, &message, sizeof(message)) > 0, "cannot report");
    };
    tell({0, {}});
    if (task == Task::kErase) Must(core::Erase(store_.path(), "M", store_.Bytes("name: 'secret'")));
    if (task == Task::kReplay) {
      core::Input input = Must(core::Input::Open(scratch_ / "dump"));
      Must(core::ReplayDump(scratch_ / "replayed", input));
    }
    if (task == Task::kBackfill)
      Must(Backfill(store_.path(), backfilled_, snapshots_, {.rewrite_history = true}));
    if (task != Task::kWrite && task != Task::kPrune) return;
    Must(store_.TryOpen());
    std::atomic<Time> recent = acknowledged_.back().time;
    const std::jthread pruner([&] {
      while (task == Task::kPrune) Must(store_->Prune(recent));
    });
    for (int64_t n = next_;; ++n) {
      store_->CommitAsync(Batch(n), {}, [tell, n](const auto& committed) {
        tell({n, Must(committed).time});
      });
      if (n % 3 != 0) continue;
      const Time time = Must(store_->Commit(Batch(++n))).time;
      tell({n, time});
      if (n % 4 == 0) recent = time;
    }
  }

  void Kill(const Death& death, const fs::path& victim) {
    static std::string_view point;
    static std::atomic<int> hits_left;
    point = death.point;
    hits_left = 1 + random_.Below(death.hits_max);
    const int calls = point.empty() && random_.OneIn(2) ? 1 + random_.Below(60) : 0;
    const std::chrono::microseconds pause(random_.Below(20'000));

    std::array<int, 2> channel{};
    Require(pipe(channel.data()) == 0, "cannot make a pipe");
    const pid_t child = fork();
    Require(child >= 0, "cannot fork");
    if (child == 0) {
      RecordWrites(scratch_ / "undo", victim, syncs_);
      DieAtCall(calls);
      log::on_crash_point = [](std::string_view name) {
        if (name == point && --hits_left == 0) static_cast<void>(raise(SIGKILL));
      };
      alarm(120);
      // NOLINTNEXTLINE(bugprone-exception-escape): it must not reach the parent's test.
      [&]() noexcept { Work(death.task, channel[1]); }();
      if (point.empty()) static_cast<void>(raise(SIGKILL));
      _exit(0);
    }
    close(channel[1]);
    for (Acknowledged message{}; read(channel[0], &message, sizeof(message)) == sizeof(message);) {
      if (message.n != 0) acknowledged_.push_back(message);
      if (message.n != 0 || !point.empty() || calls != 0) continue;
      std::this_thread::sleep_for(pause);
      kill(child, SIGKILL);
    }
    close(channel[0]);
    int status = 0;
    waitpid(child, &status, 0);
    Require(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL,
            Cat("it did not die as planned, but with status ", status));
    next_ = acknowledged_.back().n + 100;
  }

  void FinishErasing() {
    const std::string key = store_.Bytes("name: 'secret'");
    store_.Reopen();
    auto history = store_->History("M", key);
    const bool is_there = history.ok();
    Require(is_there ? store_.Values(std::move(history)).size() == 2
                     : absl::IsNotFound(history.status()),
            "an erase was half done");
    store_.Close();
    if (is_there) Must(core::Erase(store_.path(), "M", key));
    Require(!FilesHold(store_.path(), "secret"), "the erased bytes are still there");
  }

  // Each round has a new model, with snapshots just before and just after the commit that adds it.
  void PrepareBackfill() {
    store_.Reopen();
    backfilled_ = Cat("N", ++backfills_);
    const Protos protos(Cat("message ", backfilled_, " { string name = 1; }"), "proto3",
                        Cat(backfilled_, ".proto"));
    Must(store_->AddSchema(protos.files(), {.models = {backfilled_}}));
    const Time added = store_.LastCommit();
    snapshots_ = {{"a", added - kTick, "", "", RowsOf({store_.Bytes("name: 'a'")})},
                  {"b", added + kTick, "", "", RowsOf({store_.Bytes("name: 'b'")})}};
    store_.Close();
  }

  void CheckBackfill() {
    store_.Reopen();
    const size_t commits = LogOf(*store_, {.model = backfilled_}).size();
    // The last is the record of the backfill.
    Require(commits == 0 || commits == snapshots_.size() + 1, "a backfill was half done");
    store_.Close();
  }

  void CheckBatches(const Store& store) const {
    const Stats stats = Must(store.GetStats());
    if (stats.commits == 0) return;
    std::map<Time, int> sizes;
    Must(Must(store.GetAll("M", {.start = stats.first_time})).ForEach([&](const auto& change) {
      if (change.type != ChangeType::kInitial) ++sizes[change.time];
    }));
    for (const auto& [time, size] : sizes) Require(size == kBatchSize, "a batch is partial");
  }

  void CheckAcknowledged(const Store& store) {
    CheckBatches(store);
    const Time oldest = Must(store.GetStats()).oldest.value_or(Time());
    std::map<int64_t, Time> latest;
    for (const auto& [n, time] : acknowledged_) {
      latest[GroupOf(n)] = time;
      for (int member = 0; member < kBatchSize && time >= oldest; ++member) {
        const auto found = Must(store.GetOne("M", Member(n, member), {time}));
        Require(found.value == Member(n, member) && found.time == time,
                Cat("batch ", n, " is lost"));
      }
    }
    // What is pruned is in the present, unless a later batch has replaced it.
    for (const auto& [group, time] : latest) {
      for (int member = 0; member < kBatchSize; ++member)
        Require(Must(store.GetOne("M", Member(group, member))).time >= time,
                "a pruned batch is lost");
    }
  }

  Random random_;
  const bool syncs_;
  const bool is_thin_;
  const Scratch scratch_;
  TestStore store_{kSimpleModel, {.tail_bytes_max = 32 << 10}};
  std::vector<Acknowledged> acknowledged_;
  int64_t next_ = 1;
  int backfills_ = 0;
  std::string backfilled_;
  std::vector<Snapshot> snapshots_;
};

// Each kind of death comes once with a power cut and once without.
TEST(Crash, LosesNothingThatWasAcknowledgedAndLeavesNoBatchPartial) {
  for (int seed = 0; seed < Rounds(2, 30); ++seed) {
    Crashes crashes(seed);
    for (size_t round = 0; round < 2 * kDeaths.size(); ++round) {
      const Death& death = kDeaths[round % kDeaths.size()];
      ASSERT_NO_THROW(crashes.Round(death, round % 2 == 0))
          << "seed " << seed << ", round " << round << ", " << death.point;
    }
  }
}

// It dies at each write or sync in turn, until it gets through.
TEST(Crash, AnUpgradeFromFormat1IsFinishedByTheNextWriter) {
  const fs::path fixture = ASOF_SOURCE_DIR "/tests/fixtures/v1/store";
  Random random(1);
  int calls = 0;
  for (bool has_died = true; has_died && !HasFailure();) {
    const Scratch scratch;
    const fs::path store = scratch / "store";
    fs::copy(fixture, store);
    const std::string dump = DumpOf(store);
    const uint64_t count = Must(Must(Open(store, {.read_only = true}))->Count("Device")).count;
    ++calls;
    const pid_t child = fork();
    if (child == 0) {
      RecordWrites(scratch / "undo", store, true);
      DieAtCall(calls);
      _exit(Open(store, {.tail_bytes_max = 1 << 10}).ok() ? 0 : 1);
    }
    int status = 0;
    waitpid(child, &status, 0);
    has_died = WIFSIGNALED(status);
    ASSERT_TRUE(has_died ? WTERMSIG(status) == SIGKILL : status == 0) << calls;
    CutPower(scratch / "undo", store, random);
    EXPECT_EQ(DumpOf(store), dump) << calls;
    EXPECT_EQ(Must(Must(Open(store))->Count("Device")).count, count) << calls;
    EXPECT_EQ(Soundness(store), absl::OkStatus()) << calls;
    EXPECT_EQ(ReadFile(store / "format"), "asof store, format 2\n");
    EXPECT_FALSE(LayerPathsIn(store).empty());
  }
  EXPECT_GT(calls, 10);
}

TEST(Crash, APowerCutIsSeenToLoseChangesToADirectoryThatIsNotSynced) {
  bool has_lost_all = false;
  for (int seed = 0; seed < 10; ++seed) {
    const Scratch scratch;
    const fs::path directory = scratch / "store";
    for (const char* name : {"removed", "draft", "replaced", "gone"})
      WriteFile(directory / name, name);
    const pid_t child = fork();
    if (child == 0) {
      RecordWrites(scratch / "undo", directory, true);
      log::RemoveFile(directory / "gone").IgnoreError();
      WriteFile(directory / "made", "");
      unlink((directory / "removed").c_str());
      _exit(rename((directory / "draft").c_str(), (directory / "replaced").c_str()));
    }
    waitpid(child, nullptr, 0);
    Random random(seed);
    CutPower(scratch / "undo", directory, random);
    EXPECT_FALSE(fs::exists(directory / "gone"));
    EXPECT_EQ(ReadFile(directory / "replaced"),
              fs::exists(directory / "draft") ? "replaced" : "draft");
    has_lost_all |= fs::exists(directory / "draft") && fs::exists(directory / "removed") &&
                    !fs::exists(directory / "made");
  }
  EXPECT_TRUE(has_lost_all);
}

TEST(Crash, APowerCutIsSeenToLoseWritesIfSyncingIsOff) {
  const Death death{Task::kWrite, "materialize.committed"};
  EXPECT_NO_THROW(Crashes(2, false).Round(death, false));
  EXPECT_NO_THROW(Crashes(2, true).Round(death, true));
  EXPECT_THROW(Crashes(2, false).Round(death, true), std::runtime_error);
}

}  // namespace
}  // namespace asof::test
