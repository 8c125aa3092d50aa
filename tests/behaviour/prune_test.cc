#include <gmock/gmock.h>

#include <atomic>
#include <thread>

#include "tests/support/dumps.h"
#include "tests/support/status.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::ElementsAre;

TEST(Prune, EarlierReadsOfEveryKindNameTheOldestTime) {
  TestStore store;
  const Time early = Must(store.Set("name: 'a' n: 1"));
  const Time oldest = Must(store.Set("name: 'a' n: 2"));
  Must(store.Set("name: 'a' n: 3"));
  EXPECT_EQ(Must(store->Prune(oldest)).commits, 2U);
  store.Reopen();
  const std::string key = store.Bytes("name: 'a'");
  for (const absl::Status& status :
       {store->GetOne("M", key, {early}).status(), store->GetSome("M", {key}, {early}).status(),
        store->GetAll("M", {.start = early}).status(), store->GetAll("M", {.end = early}).status(),
        store->Count("M", {early}).status(), store->Diff("M", key, {early}).status(),
        store->DiffAll("M", {oldest, early}).status(), store->Blame("M", key, {early}).status(),
        store->Revert("M", key, early).status()}) {
    EXPECT_TRUE(Fails(status, kOutOfRange, FormatTime(oldest)));
  }
  EXPECT_EQ(store.Get("name: 'a'", oldest), R"(name: "a" n: 2)");
  EXPECT_EQ(Must(store->Prune(early)).oldest, oldest);
}

TEST(Prune, KeepsThePresentHoweverLateItsTime) {
  const TestStore store;
  EXPECT_FALSE(Must(store->Prune(Time::min())).oldest);
  const Time first = Must(store.Set("name: 'a' n: 1"));
  const Time last = Must(store.Set("name: 'b'"));
  EXPECT_EQ(Must(store->Prune(Time::max())).oldest, last);
  EXPECT_THAT(store.List(), ElementsAre(R"(name: "a" n: 1)", R"(name: "b")"));
  EXPECT_TRUE(store.Set("name: 'a' text: 'x'", {.if_time = first}).ok());
  const Stats stats = Must(store->GetStats());
  EXPECT_EQ(std::tuple(stats.commits, stats.pruned_commits, stats.first_time),
            std::tuple(2, 2, last));
  EXPECT_TRUE(Fails(store.OpenReader()->Prune(last), kPrecondition, "read-only"));
}

TEST(Prune, HistoryStartsWithTheVersionThatWasInForce) {
  const TestStore store;
  Must(store.Set("name: 'a' n: 1"));
  const Time kept = Must(store.Set("name: 'a' n: 2", {.author = "ops", .comment = "why"}));
  Must(store.Set("name: 'gone'"));
  Must(store.Delete("name: 'gone'"));
  Must(store->Prune(Must(store.Set("name: 'a' n: 3"))));
  const std::string key = store.Bytes("name: 'a'");
  const auto first = Must(Must(store->History("M", key)).Next());
  EXPECT_EQ(std::tuple(first->time, first->author, first->comment), std::tuple(kept, "ops", "why"));
  EXPECT_THAT(store.Values(store->History("M", key)),
              ElementsAre(R"(name: "a" n: 2)", R"(name: "a" n: 3)"));
  EXPECT_THAT(store.Values(store->History("M", key, {.newest_first = true})),
              ElementsAre(R"(name: "a" n: 3)", R"(name: "a" n: 2)"));
  EXPECT_TRUE(Fails(store->History("M", store.Bytes("name: 'gone'")), kNotFound, "pruned"));
}

TEST(Prune, BlameOutlastsARenamingAndALeafThatOpensUp) {
  TestStore store(
      "message M { string name = 1; int32 n = 2; W w = 3; } message W { int32 v = 1; }");
  Must(store.Set("name: 'a' n: 1", {.author = "first"}));
  Must(store.Set("name: 'a' w { v: 1 }", {.author = "second"}));
  Must(store->Prune(Must(store.Set("name: 'b'"))));
  Must(
      store.Register("message M { string name = 1; int32 count = 2; W w = 3; } message W { int32 v "
                     "= 1; int32 u = 2; }",
                     {.models = {"M"}, .rename = true}));
  Must(store.Set("name: 'a' w { u: 1 }", {.author = "third"}));
  for (int round = 0; round < 2; ++round) {
    std::vector<std::string> blame;
    for (const FieldBlame& field : Must(store->Blame("M", store.Bytes("name: 'a'"))).fields)
      blame.push_back(field.path + " " + field.author);
    EXPECT_THAT(blame, ElementsAre("name first", "count first", "w.v second", "w.u third"));
    Must(store->Prune(Must(store.Set("name: 'b'"))));
  }
}

TEST(Prune, KeepsARequestIdForItsDayAndThenDropsIt) {
  FakeClock clock;
  TestStore store(kSimpleModel, clock.Options());
  const Time first = Must(store.Set("name: 'a' n: 1", {.request_id = "the id"}));
  Must(store->Prune(Must(store.Set("name: 'a' n: 2"))));
  store.Close();
  std::filesystem::remove(store.path() / "index.mdb");
  store.Reopen();
  EXPECT_EQ(Must(store.Set("name: 'a' n: 1", {.request_id = "the id"})), first);
  EXPECT_THAT(DumpOf(store.path()), testing::HasSubstr("the id"));

  clock.Move(std::chrono::hours(25));
  Must(store->Prune(Must(store.Set("name: 'b'"))));
  EXPECT_THAT(DumpOf(store.path()), testing::Not(testing::HasSubstr("the id")));
  EXPECT_EQ(Soundness(store.path()), absl::OkStatus());
}

TEST(Prune, AStreamThatItOvertakesFailsAndOthersGoOn) {
  const TestStore store;
  std::vector<std::string> values;
  values.reserve(2000);
  for (int i = 0; i < 2000; ++i)
    values.push_back(store.Bytes(Cat("name: '", i, "' text: '", std::string(1000, 'x'), "'")));
  auto behind = Must(store->Subscribe("M"));
  const std::string early = Must(behind.Next())->position;
  Must(store->SetSome("M", values));
  auto current = Must(store->Subscribe("M", {.filters = {store.FilterOf("name: 'new'")}}));
  const std::string position = Must(current.Next())->position;
  const Time filled = store.LastCommit();
  Must(store->Prune(Must(store.Set("name: 'new'"))));
  EXPECT_EQ(store.Describe(*Must(current.Next())), R"(UPDATED name: "new")");
  EXPECT_EQ(store.Describe(*Must(Must(store->Subscribe("M", {.resume = position})).Next())),
            R"(UPDATED name: "new")");
  EXPECT_TRUE(Fails(store->Subscribe("M", {.resume = early}), kOutOfRange, "subscribe afresh"));
  absl::StatusOr<std::optional<Change<std::string>>> item = behind.Next();
  while (item.ok() && (*item)->time < filled) item = behind.Next();
  EXPECT_TRUE(Fails(item, kOutOfRange, "prune"));

  // It would otherwise miss the resources whose whole history has gone.
  auto listing = Must(store->GetAll("M"));
  Must(listing.Next());
  Must(store->DeleteAll("M"));
  Must(store->Prune(Must(store.Set("name: 'last'"))));
  EXPECT_TRUE(Fails(listing.ToVector(), kOutOfRange, "prune"));
}

TEST(Prune, TheSpaceIsUsedAgain) {
  const TestStore store;
  const auto round = [&](int number) {
    std::vector<std::string> values;
    values.reserve(500);
    for (int i = 0; i < 500; ++i)
      values.push_back(store.Bytes(
          Cat("name: '", number, "-", i % 10, "' text: '", std::string(1000, 'x'), i, "'")));
    Must(store->DeleteAll("M"));
    Must(store->SetSome("M", values));
    Must(store->Prune(Time::max(), {.forget_proofs = true}));
    const Stats stats = Must(store->GetStats());
    return stats.journal_bytes + stats.index_bytes;
  };
  uint64_t settled = 0;
  for (int i = 0; i < 4; ++i) settled = round(i);
  for (int i = 4; i < 20; ++i) EXPECT_LT(round(i), 2 * settled) << i;  // Each writes a megabyte.
}

TEST(Prune, ReadsBesideItAreRightOrOutOfRange) {
  const TestStore store(kSimpleModel, {.tail_bytes_max = 16 << 10});
  const std::shared_ptr<Store> reader = store.OpenReader();
  constexpr int kWrites = 400;
  std::vector<Time> times(kWrites + 1);
  const std::string key = store.Bytes("name: 'a'");
  std::atomic<int> written = 0;
  const std::jthread writer([&] {
    for (int n = 1; n <= kWrites; ++n) {
      times[static_cast<size_t>(n)] =
          Must(n % 50 == 0 ? store.Delete("name: 'a'") : store.Set(Cat("name: 'a' n: ", n)));
      written = n;
      if (n % 20 == 0) Must(store->Prune(times[static_cast<size_t>(n - 10)]));
    }
  });
  for (int turn = 0; written < kWrites; ++turn) {
    const int n = written - turn % 25;
    if (n < 1) continue;
    const auto found =
        (turn % 2 == 0 ? *reader : *store).GetOne("M", key, {times[static_cast<size_t>(n)]});
    if (absl::IsOutOfRange(found.status())) {
      ASSERT_LT(n, written - 10);
    } else if (n % 50 == 0) {
      ASSERT_TRUE(Fails(found, kNotFound));
    } else {
      ASSERT_EQ(Must(found).value, store.Bytes(Cat("name: 'a' n: ", n)));
    }
  }
}

TEST(Prune, ADryRunSaysWhatOneWouldDoAndDropsNothing) {
  const TestStore store;
  const Time first = Must(store.Set("name: 'a' n: 1"));
  const Time second = Must(store.Set("name: 'a' n: 2"));
  Must(store.Set("name: 'a' n: 3"));
  for (const Time before : {Time::min(), second, first, Time::max()}) {
    const uint64_t commits = Must(store->GetStats()).commits;
    const Pruned plan = Must(store->Prune(before, {.dry_run = true}));
    EXPECT_EQ(Must(store.OpenReader()->Prune(before, {.dry_run = true})).commits, plan.commits);
    EXPECT_EQ(Must(store->GetStats()).commits, commits);
    const Pruned done = Must(store->Prune(before));
    EXPECT_EQ(std::pair(plan.commits, plan.oldest), std::pair(done.commits, done.oldest));
  }
}

TEST(Prune, NoReadOfThePresentFailsBesideIt) {
  const TestStore store;
  std::vector<std::string> keys;
  keys.reserve(5000);
  for (int i = 0; i < 5000; ++i) keys.push_back(store.Bytes(Cat("name: 'k", i, "'")));
  Must(store->SetSome("M", keys));
  const std::shared_ptr<Store> reader = store.OpenReader();
  std::atomic<bool> pruning = true;
  const auto read = [&](const Store& from) {
    while (pruning) {
      EXPECT_TRUE(std::ranges::all_of(Must(from.GetSome("M", keys)),
                                      [](const auto& found) { return found.ok(); }));
      EXPECT_EQ(Must(from.Count("M")).count, keys.size());
      EXPECT_EQ(from.Diff("M", keys.back(), {Time::max()}).status(), absl::OkStatus());
    }
  };
  const std::jthread own([&] { read(*store); });
  const std::jthread other([&] { read(*reader); });
  // They are fewer than a read has tries.
  for (int round = 0; round < 7; ++round) {
    Must(store->SetSome("M", {keys.end() - 100, keys.end()}));
    Must(store->Prune(Time::max()));
  }
  pruning = false;
}

TEST(Prune, GivesWayToADump) {
  const TestStore store;
  const Time last = Must(store.Set("name: 'a'"));
  Must(core::Dump(store.path(), {}, [&](std::string_view /*line*/) {
    EXPECT_TRUE(Fails(store->Prune(last), kAborted, "a dump"));
    return absl::OkStatus();
  }));
  EXPECT_EQ(Must(store->Prune(last)).commits, 1U);
}

}  // namespace
}  // namespace asof::test
