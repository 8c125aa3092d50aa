// Sync, Undo and Log, over random schemas and histories.
#include <algorithm>

#include "tests/oracle/world.h"
#include "tests/support/dumps.h"
#include "tests/support/plans.h"

namespace asof::test {
namespace {

void Live(World& world, int steps) {
  for (int step = 0; step < steps || world.times.empty(); ++step) world.Step();
  world.store.PauseMaterializer(false);
}

class HistoryProperty : public testing::TestWithParam<int> {};

TEST_P(HistoryProperty, AfterASyncTheModelEqualsTheSnapshotAndASecondWritesNothing) {
  World world(3000 + GetParam());
  Live(world, 20);
  for (int round = 0; round < 8; ++round) {
    std::vector<MessagePtr> wanted;
    std::vector<std::string> rows;
    for (const auto& [sort_key, key] : world.keys) {
      if (world.random.OneIn(3)) continue;
      wanted.push_back(world.RandomValue(*key));
      rows.push_back(wanted.back()->SerializePartialAsString());
    }
    std::ranges::reverse(rows);
    const Time time = Must(world.store->Sync("M", RowsOf(rows), {.allow_empty = true})).time;
    const std::vector<std::string> synced = StateOf(*world.store);
    ASSERT_EQ(synced.size(), wanted.size());
    EXPECT_EQ(Must(world.store->Sync("M", RowsOf(rows), {.allow_empty = true})).unchanged,
              rows.size());
    ASSERT_EQ(world.store.LastCommit(), time);
    for (size_t i = 0; i < wanted.size(); ++i)
      EXPECT_EQ(synced[i],
                Must(world.store->Update("M", wanted[i]->SerializePartialAsString())).value);
  }
}

TEST_P(HistoryProperty, UndoingEverythingSinceATimeGivesTheStateThen) {
  World world(4000 + GetParam());
  Live(world, 50);
  for (int round = 0; round < 8; ++round) {
    const Time since = world.PickTime();
    Must(world.store->Undo({.since = since}));
    ASSERT_EQ(StateOf(*world.store), StateOf(*world.store, since));
  }
  const Scratch scratch;
  Must(ReplayText(scratch / "copy", DumpOf(world.store.path())));
  EXPECT_EQ(DumpOf(scratch / "copy"), DumpOf(world.store.path()));
}

// A path can give way to those within it, as an empty message does to its first field.
bool Overlaps(const std::string& path, const std::vector<std::string>& others) {
  return std::ranges::any_of(others, [&](const std::string& other) {
    return Cat(path, ".").starts_with(Cat(other, ".")) || other.starts_with(Cat(path, "."));
  });
}

TEST_P(HistoryProperty, UndoingOneCommitWithNoConflictTouchesOnlyWhatItChanged) {
  World world(5000 + GetParam());
  Live(world, 40);
  int undone = 0;
  for (const LoggedCommit& commit : Must(Must(world.store->Log({.changes = true})).ToVector())) {
    const Time now = world.store.LastCommit();
    const absl::Status status = world.store->Undo({.commit = commit.time}).status();
    if (absl::IsFailedPrecondition(status)) continue;
    Must(status);
    ++undone;
    for (const LoggedChange& change : commit.changes) {
      const std::string key = change.after.value_or(change.before.value_or(""));
      const auto made = Must(world.store->Diff("M", key, {now}));
      if (!change.before || !change.after) {
        EXPECT_EQ(made.after, change.before);
      } else {
        for (const std::string& path : made.paths)
          EXPECT_TRUE(Overlaps(path, change.paths)) << path;
      }
    }
  }
  EXPECT_GT(undone, 0);
}

TEST_P(HistoryProperty, TheLogCountsWhatTheTwinSaysEachCommitDid) {
  World world(6000 + GetParam());
  Live(world, 60);
  std::map<Time, ChangeCounts, std::greater<>> expected;
  for (const auto& [sort_key, key] : world.keys) {
    bool existed = false;
    for (const NaiveStore::Version& version : world.naive.History(sort_key)) {
      ChangeCounts& counts = expected[version.time];
      uint64_t& written = existed ? counts.updated : counts.created;
      existed = version.state != nullptr;
      ++(existed ? written : counts.deleted);
    }
  }
  auto log = Must(world.store->Log());
  for (const auto& [time, counts] : expected) {
    const LoggedCommit commit = Must(log.Next()).value();
    ASSERT_EQ(commit.time, time);
    ASSERT_EQ(Counts(commit), Counts(counts));
  }
  EXPECT_FALSE(Must(log.Next()));
}

INSTANTIATE_TEST_SUITE_P(Seed, HistoryProperty, testing::Range(0, 12));

}  // namespace
}  // namespace asof::test
