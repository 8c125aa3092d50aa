// Writes that are skipped if they change nothing, and writes with a time of their own.
#include "tests/support/dumps.h"
#include "tests/support/plans.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::ElementsAre;

TEST(SkipUnchanged, MakesNoVersionOfAWriteThatChangesNothing) {
  const TestStore store;
  const WriteOptions skipping{.skip_unchanged = true};
  const Time first = Must(store.Set("name: 'a' n: 1 text: 't'", skipping));
  const Time last = Must(store.Set("name: 'b'"));
  EXPECT_EQ(Must(store.Set("name: 'a' n: 1", skipping)), first);
  const auto updated =
      Must(store->Update("M", store.Bytes("name: 'a' n: 1"), {.mask = "n,list"}, skipping));
  EXPECT_EQ(store.Text(updated.value), R"(name: "a" n: 1 text: "t")");
  EXPECT_EQ(Must(store->Revert("M", store.Bytes("name: 'a'"), last, skipping)).time, first);
  EXPECT_TRUE(Fails(store.Set("name: 'a'", {.if_time = last, .skip_unchanged = true}), kAborted));
  EXPECT_TRUE(Fails(store.Delete("name: 'c'", skipping), kNotFound));
  EXPECT_EQ(store.LastCommit(), last);
  EXPECT_GT(Must(store.Update("name: 'a'", {.mask = "text"}, skipping)), last);
}

TEST(SkipUnchanged, ReturnsTheSameTimeWithARequestIdAndToItsRetry) {
  const TestStore store;
  const Time first = Must(store.Set("name: 'a' n: 1"));
  const WriteOptions options{.request_id = "r", .skip_unchanged = true};
  EXPECT_EQ(Must(store.Set("name: 'a' n: 1", options)), first);
  Must(store.Set("name: 'a' n: 2"));
  EXPECT_EQ(Must(store.Set("name: 'a' n: 1", options)), first);
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" n: 2)");
  const Scratch scratch;
  Must(ReplayText(scratch / "copy", DumpOf(store.path())));
  EXPECT_EQ(DumpOf(scratch / "copy"), DumpOf(store.path()));
}

TEST(SkipUnchanged, LeavesOnlyTheWritesThatMatterInABatch) {
  const TestStore store;
  const Time first = Must(store.Set("name: 'a' n: 1"));
  const std::vector<std::string> values =
      store.AllBytes({"name: 'a' n: 1", "name: 'b'", "name: 'b'"});
  const auto times = Must(store->SetSome("M", values, {.skip_unchanged = true})).times;
  EXPECT_THAT(times, ElementsAre(first, store.LastCommit(), store.LastCommit()));
  const auto committed = Must(store->BatchUpdate(
      "M", {.requests = {{values[0]}, {store.Bytes("name: 'b' n: 2")}}}, {.skip_unchanged = true}));
  EXPECT_EQ(committed.values[0], values[0]);
  EXPECT_THAT(LogOf(*store), ElementsAre(" +0 ~1 -0", " +1 ~0 -0", " +1 ~0 -0"));
}

TEST(SkipUnchanged, ReturnsATimeThatCanStillBeRead) {
  const TestStore store;
  Must(store.Set("name: 'a' n: 1"));
  Must(store->Prune(Must(store.Set("name: 'b'"))));
  const Time time = Must(store.Update("name: 'a' n: 1", {}, {.skip_unchanged = true}));
  EXPECT_EQ(store.Get("name: 'a'", time), R"(name: "a" n: 1)");
}

TEST(OwnTime, MustBeAfterAllThatIsFixedAndNotInTheFuture) {
  using std::chrono::hours;
  FakeClock clock;
  const TestStore store(kSimpleModel, clock.Options());
  const Time start = store.LastCommit();
  clock.Move(hours(10));
  EXPECT_EQ(Must(store.Set("name: 'a' n: 1", {.time = start + hours(1)})), start + hours(1));
  EXPECT_TRUE(
      Fails(store.Set("name: 'a'", {.time = start + hours(1)}), kPrecondition, "last commit"));
  EXPECT_TRUE(Fails(store.Set("name: 'a'", {.time = start + hours(11)}), kInvalid, "future"));
  EXPECT_TRUE(Fails(store.Set("name: 'a'", {.time = Time::max()}), kInvalid, "future"));
  EXPECT_EQ(store.Get("name: 'a'", start + hours(3)), R"(name: "a" n: 1)");
  EXPECT_TRUE(
      Fails(store.Set("name: 'a' n: 2", {.time = start + hours(2)}), kPrecondition, "read at"));
  const Rows rows = RowsOf({store.Bytes("name: 'a' n: 3")});
  EXPECT_EQ(Must(store->Sync("M", rows, {}, {.time = start + hours(4)})).time, start + hours(4));
  EXPECT_GE(Must(store.Set("name: 'a' n: 4")), clock.Now());
}

TEST(OwnTime, OfEachItemIsAMicrosecondAfterTheOneBefore) {
  FakeClock clock;
  const TestStore store(kSimpleModel, clock.Options());
  const Time time = store.LastCommit() + std::chrono::hours(1);
  clock.Move(std::chrono::hours(2));
  const std::vector<std::string> values(1002, store.Bytes("name: 'a'"));
  const auto outcomes = Must(store->SetSome("M", values, {.request_id = "r", .time = time}));
  ASSERT_EQ(outcomes.times.size(), 1002);
  EXPECT_EQ(outcomes.times.front(), time);
  EXPECT_EQ(outcomes.times.back(), time + std::chrono::microseconds(1001));
  EXPECT_TRUE(Fails(store->DeleteAll("M", {}, {.time = clock.Now()}), kInvalid));
}

TEST(ChangedOnly, LeavesOutTheVersionsThatEqualTheOneBefore) {
  const TestStore store;
  const Time first = Must(store.Set("name: 'a' n: 1"));
  Must(store.Set("name: 'a' text: 't'"));
  const Time second = Must(store.Set("name: 'a' n: 2"));
  Must(store.Set("name: 'a' n: 2"));
  const Time third = Must(store.Delete("name: 'a'"));
  const Time fourth = Must(store.Set("name: 'a'"));
  Must(store.Set("name: 'a' text: 'u'"));
  const auto times = [&](bool newest_first) {
    std::vector<Time> all;
    Must(Must(store->History("M", store.Bytes("name: 'a'"), {newest_first, "n", true}))
             .ForEach([&](const auto& version) { all.push_back(version.time); }));
    return all;
  };
  EXPECT_THAT(times(false), ElementsAre(first, second, third, fourth));
  EXPECT_THAT(times(true), ElementsAre(fourth, third, second, first));
}

}  // namespace
}  // namespace asof::test
