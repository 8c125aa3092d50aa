// Asking for only a part of a history, a diff or the log.
#include "tests/support/plans.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using std::chrono::seconds;
using testing::ElementsAre;
using testing::IsEmpty;

class Windows : public testing::Test {
 protected:
  // These times are all before the clock's.
  static Time At(int second) { return Time(seconds(1'700'000'000 + second)); }

  Windows() {
    Must(store_.Register(Cat(kSimpleModel, "message A { string name = 1; }"), {.models = {"A"}}));
    clock_.Move(seconds(1000));
  }

  void Put(int second, const std::string& text) const {
    Must(store_.Set(text, {.author = Cat("at", second), .time = At(second)}));
  }

  // The second of each version of "a".
  std::vector<int64_t> Seconds(const HistoryOptions& options) const {
    std::vector<int64_t> all;
    Must(Must(store_->History("M", a_, options)).ForEach([&](const Change<std::string>& version) {
      all.push_back((version.time - At(0)) / seconds(1));
    }));
    return all;
  }

  std::vector<std::string> Names(const DiffOptions& options) const {
    std::vector<std::string> all;
    Must(Must(store_->DiffAll("M", options)).ForEach([&](const Difference<std::string>& each) {
      const std::string text = store_.Text(each.after.value_or(each.before.value_or("")));
      all.push_back(text.substr(7, text.find('"', 7) - 7));
    }));
    return all;
  }

  // Makes M hold the resources from `first` up to `end`, which is enough for a large commit.
  Time SyncLarge(int first, int end, char filler, const std::string& author) const {
    std::vector<std::string> rows;
    rows.reserve(static_cast<size_t>(end - first));
    for (int i = first; i < end; ++i)
      rows.push_back(store_.Bytes(Cat("name: '", i, "' text: '", std::string(2000, filler), "'")));
    return Must(store_->Sync("M", RowsOf(rows), {}, {.author = author})).time;
  }

  static FakeClock& Early(FakeClock& clock) {
    clock.Move(At(0) - clock.Now());
    return clock;
  }

  FakeClock clock_;
  TestStore store_{kSimpleModel, Early(clock_).Options()};
  const std::string a_ = store_.Bytes("name: 'a'");
};

TEST_F(Windows, AHistoryLeavesOutItsSinceAndTakesInItsUntil) {
  for (int second = 1; second <= 5; ++second) Put(second, Cat("name: 'a' n: ", second));
  EXPECT_THAT(Seconds({.since = At(2), .until = At(4)}), ElementsAre(3, 4));
  EXPECT_THAT(Seconds({.since = At(1), .limit = 2}), ElementsAre(2, 3));
  EXPECT_THAT(Seconds({.newest_first = true, .until = At(4), .limit = 2}), ElementsAre(4, 3));
  EXPECT_EQ(Must(store_->History("M", a_, {.until = At(4)})).read_time(), At(4));
}

TEST_F(Windows, AnEmptyWindowIsNotFoundOnlyForAResourceThatHasNeverExisted) {
  Put(5, "name: 'a'");
  EXPECT_THAT(Seconds({.until = At(4)}), IsEmpty());
  EXPECT_THAT(Seconds({.since = At(5)}), IsEmpty());
  EXPECT_THAT(Seconds({.since = Time::max()}), IsEmpty());
  EXPECT_THAT(Seconds({.since = Time::min(), .until = Time::min()}), IsEmpty());
  EXPECT_THAT(Seconds({.limit = 0}), IsEmpty());
  EXPECT_TRUE(Fails(store_->History("M", store_.Bytes("name: 'b'"), {.limit = 0}), kNotFound));
}

TEST_F(Windows, ChangedOnlyComparesWithTheVersionBeforeTheWindow) {
  Put(1, "name: 'a' n: 1");
  Put(2, "name: 'a' text: 'other'");
  Put(3, "name: 'a' n: 2");
  for (const bool newest_first : {false, true}) {
    EXPECT_THAT(Seconds({newest_first, "n", true, At(1)}), ElementsAre(3));
    EXPECT_THAT(Seconds({newest_first, "n", true, At(2)}), ElementsAre(3));
  }
}

TEST_F(Windows, AStepGivesItsLastVersionAndTakesInItsEnd) {
  for (const int second : {1, 9, 10, 11, 35, 36}) Put(second, "name: 'a'");
  EXPECT_THAT(Seconds({.step = seconds(10)}), ElementsAre(10, 11, 36));
  EXPECT_THAT(Seconds({.newest_first = true, .until = At(35), .limit = 2, .step = seconds(10)}),
              ElementsAre(35, 11));
  EXPECT_THAT(Seconds({.step = std::chrono::nanoseconds::max()}), ElementsAre(36));
}

TEST_F(Windows, BadOptionsAreRefused) {
  Put(1, "name: 'a'");
  EXPECT_TRUE(Fails(store_->History("M", a_, {.step = seconds(0)}), kInvalid, "`step`"));
  EXPECT_TRUE(Fails(store_->History("M", a_, {.step = seconds(-1)}), kInvalid, "`step`"));
  EXPECT_TRUE(Fails(store_->History("M", a_, {.changed_only = true, .step = seconds(1)}), kInvalid,
                    "`changed_only`"));
  EXPECT_TRUE(
      Fails(store_->History("M", a_, {.since = At(2), .until = At(1)}), kInvalid, "is after"));
  EXPECT_TRUE(Fails(store_->Diff("M", a_, {.from = At(0), .limit = 1}), kInvalid, "`limit`"));
  EXPECT_TRUE(Fails(store_->DiffAll("M", {.from = At(0), .after = "\xff"}), kInvalid, "after"));
}

TEST_F(Windows, ASinceThatWasPrunedIsOutOfRangeAndNoneStartsWithWhatIsKept) {
  for (const int second : {1, 2, 14, 15}) Put(second, "name: 'a'");
  Must(store_->Prune(At(5)));
  EXPECT_TRUE(Fails(store_->History("M", a_, {.since = At(4)}), kOutOfRange, FormatTime(At(5))));
  EXPECT_TRUE(Fails(store_->Log({.since = At(4), .oldest_first = true}), kOutOfRange));
  EXPECT_THAT(Seconds({.since = At(5)}), ElementsAre(14, 15));
  EXPECT_THAT(Seconds({.step = seconds(10)}), ElementsAre(2, 15));
  EXPECT_THAT(Seconds({.newest_first = true, .step = seconds(20)}), ElementsAre(15));
  EXPECT_THAT(LogOf(*store_, {.limit = 1, .oldest_first = true}), ElementsAre("at14 +0 ~1 -0"));
}

TEST_F(Windows, ADiffGoesOnAfterAKeyThatNeedNotExist) {
  int second = 0;
  for (const char* name : {"a", "b", "d", "e"}) Put(++second, Cat("name: '", name, "' n: 1"));
  EXPECT_THAT(Names({.from = At(0), .limit = 2}), ElementsAre("a", "b"));
  EXPECT_THAT(Names({.from = At(0), .limit = 1, .after = store_.Bytes("name: 'b' n: 1")}),
              ElementsAre("d"));
  EXPECT_THAT(Names({.from = At(0), .after = store_.Bytes("name: 'c'")}), ElementsAre("d", "e"));
  EXPECT_THAT(Names({.from = At(0), .where = "name = e", .after = a_}), ElementsAre("e"));
  EXPECT_THAT(Names({.from = At(0), .where = "name = a", .after = store_.Bytes("name: 'd'")}),
              IsEmpty());
  EXPECT_THAT(Names({.from = At(0), .limit = 0}), IsEmpty());
}

TEST_F(Windows, TheLogNamesTheModelsThatItCounts) {
  const Write write_a{.model = "A", .value = a_};
  Must(store_->Commit({{.model = "M", .value = a_}, write_a}, {.request_id = "r"}));
  const auto models = [&](const LogOptions& options) {
    return Must(Must(store_->Log(options)).Next()).value().models;
  };
  EXPECT_THAT(models({}), ElementsAre("t.A", "t.M"));
  EXPECT_THAT(models({.model = "M"}), ElementsAre("t.M"));
}

// A store remembers an outline of each, so the second round is answered in another way.
TEST_F(Windows, LargeCommitsReadTheSameEachTime) {
  const Time first = SyncLarge(100, 300, 'x', "first");
  const Time small = Must(store_.Set("name: '150' n: 1", {.author = "small"}));
  const Time second = SyncLarge(250, 400, 'y', "second");
  const std::string gone = store_.Bytes("name: '150'");
  for (int round = 0; round < 2; ++round) {
    EXPECT_THAT(LogOf(*store_, {.oldest_first = true}),
                ElementsAre("first +200 ~0 -0", "small +0 ~1 -0", "second +100 ~50 -150"));
    EXPECT_THAT(LogOf(*store_, {.model = "M", .limit = 1}), ElementsAre("second +100 ~50 -150"));
    EXPECT_THAT(LogOf(*store_, {.model = "A"}), IsEmpty());
    EXPECT_THAT(LogOf(*store_, {.model = "M", .limit = 1, .where = "n = 1"}),
                ElementsAre("second +0 ~0 -1"));
    size_t changes = 0;
    for (const auto& item : Must(Must(store_->Log({.changes = true})).ToVector()))
      changes += item.changes.size();
    EXPECT_EQ(changes, 501U);

    const auto versions = Must(Must(store_->History("M", gone)).ToVector());
    ASSERT_EQ(versions.size(), 3U);
    EXPECT_EQ(Cat(versions[0].author, " ", versions[2].author), "first second");
    EXPECT_EQ(versions[2].value, gone);
    EXPECT_EQ(Must(store_->Blame("M", gone, {.at = small})).fields.at(0).author, "first");

    EXPECT_THAT(Names({.from = first, .to = second - kTick}), ElementsAre("150"));
    EXPECT_THAT(Names({.from = first - kTick, .to = first, .limit = 2, .after = gone}),
                ElementsAre("151", "152"));
    EXPECT_EQ(Names({.from = first}).size(), 300U);
  }
}

TEST_F(Windows, ADiffFindsALargeCommitAndASmallOneAmongManyOtherKeys) {
  const Time start = SyncLarge(1000, 1400, 'x', "");
  Must(store_.Set("name: '1001' n: 1"));
  std::vector<Write> writes(80, {.model = "M", .value = ""});
  for (size_t i = 0; i < writes.size(); ++i)
    writes[i].value =
        store_.Bytes(Cat("name: '", 1399 - 2 * i, "' text: '", std::string(2000, 'y'), "'"));
  const Time large = Must(store_->Commit(writes)).time;
  EXPECT_THAT(Names({.from = start, .limit = 3}), ElementsAre("1001", "1241", "1243"));
  EXPECT_EQ(Names({.from = large - kTick}).size(), 80U);
  Must(store_.Set("name: '1100' n: 1"));
  EXPECT_THAT(Names({.from = start, .limit = 3}), ElementsAre("1001", "1100", "1241"));
  EXPECT_EQ(Names({.from = start}).size(), 82U);
}

TEST_F(Windows, APeriodTakesInItsEndAndCountsOnlyWhatTheLogHas) {
  Put(10, "name: 'a'");
  Put(11, "name: 'a'");
  Must(store_->Commit({{.model = "M", .value = a_}, {.model = "A", .value = a_}},
                      {.request_id = "r", .time = At(20)}));
  Must(store_->AddTag("later"));
  EXPECT_THAT(Must(store_->GetActivity({"", At(0), seconds(10), 3})),
              ElementsAre(Period{1, 1}, Period{2, 3}, Period{}));
  EXPECT_THAT(Must(store_->GetActivity({"A", At(-2000), seconds(2000), 3})),
              ElementsAre(Period{}, Period{1, 1}, Period{}));
  Must(store_->Prune(At(12)));
  EXPECT_THAT(Must(store_->GetActivity({"M", At(0), seconds(10), 2})),
              ElementsAre(Period{}, Period{1, 1}));
}

TEST_F(Windows, ActivityRefusesPeriodsThatCannotBe) {
  const auto refuses = [&](const ActivityOptions& options, const std::string& text) {
    return Fails(store_->GetActivity(options), kInvalid, text);
  };
  EXPECT_TRUE(refuses({"", At(0), seconds(1), 0}, "from 1 to 1000"));
  EXPECT_TRUE(refuses({"", At(0), seconds(1), 1001}, "from 1 to 1000"));
  EXPECT_TRUE(refuses({"", At(0), seconds(0), 1}, "`step`"));
  EXPECT_TRUE(refuses({"", At(0), std::chrono::years(1), 1000}, "2261"));
  EXPECT_TRUE(refuses({"", Time::min(), seconds(1), 1}, "1678"));
  EXPECT_TRUE(Fails(store_->GetActivity({"None", At(0), seconds(1), 1}), kNotFound));
  const Time long_ago = Time() - std::chrono::years(280);
  EXPECT_EQ(Must(store_->GetActivity({"", long_ago, std::chrono::years(1), 500})).size(), 500U);
}

}  // namespace
}  // namespace asof::test
