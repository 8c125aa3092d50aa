// Backfill: a past from snapshots, before, among and after the commits that a store has.
#include "asof/backfill.h"

#include "tests/oracle/world.h"
#include "tests/support/answers.h"
#include "tests/support/dumps.h"
#include "tests/support/plans.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using std::chrono::hours;
using testing::ElementsAre;
using testing::HasSubstr;

Time Year(int year) { return Must(ParseTime(Cat(year, "-01-01T00:00:00Z"))); }

void ExpectSoundAndReplayable(const std::filesystem::path& store) {
  Must(Soundness(store));
  const Scratch scratch;
  Must(ReplayText(scratch / "copy", DumpOf(store)));
  EXPECT_EQ(DumpOf(scratch / "copy"), DumpOf(store));
}

// How LogOf shows the record of a backfill itself.
constexpr const char* kRecordLine = " +0 ~0 -0";

class Backfilling : public testing::Test {
 protected:
  Snapshot At(Time time, const std::vector<std::string>& texts,
              const std::string& author = "") const {
    return {FormatTime(time).substr(0, 4), time, author, "", RowsOf(store_.AllBytes(texts))};
  }

  absl::StatusOr<Backfilled> Fill(const std::vector<Snapshot>& snapshots,
                                  const BackfillOptions& options = {},
                                  const std::string& model = "M") {
    store_.Close();
    absl::StatusOr<Backfilled> result = Backfill(store_.path(), model, snapshots, options);
    store_.Reopen();
    return result;
  }

  void AddModelN() {
    Must(store_.Register(Cat(kSimpleModel, "message N { string name = 1; }"), {.models = {"N"}}));
  }

  TestStore store_;
};

TEST_F(Backfilling, EachSnapshotReadsBackAtItsTimeWithItsAuthor) {
  const Backfilled result =
      Must(Fill({At(Year(2012), {"name: 'a' n: 1", "name: 'b'"}, "one"),
                 At(Year(2013), {"name: 'b'", "name: 'a' n: 1"}, "idle"),
                 At(Year(2014), {"name: 'a' text: 't'", "name: 'c'"}, "two")}));
  EXPECT_EQ(Counts(result), "+3 ~1 -1");
  EXPECT_EQ(result.commits, 2);
  EXPECT_EQ(result.first_time, Year(2012));
  EXPECT_EQ(StateOf(*store_, Year(2012) - kTick).size(), 0);
  EXPECT_EQ(StateOf(*store_, Year(2013)), store_.AllBytes({"name: 'a' n: 1", "name: 'b'"}));
  EXPECT_EQ(StateOf(*store_), store_.AllBytes({"name: 'a' text: 't'", "name: 'c'"}));
  EXPECT_THAT(LogOf(*store_), ElementsAre(kRecordLine, "two +1 ~1 -1", "one +2 ~0 -0"));
  EXPECT_TRUE(store_.Set("name: 'a'", {.time = Year(2015)}).ok());
  ExpectSoundAndReplayable(store_.path());
  EXPECT_TRUE(Fails(Fill({At(Year(2016), {"name: 'a'"})}, {.rewrite_history = true}), kPrecondition,
                    "has history"));
}

TEST_F(Backfilling, NamesEveryBadSnapshotAndWritesNothingUnlessToldToSkipThem) {
  const std::vector<Snapshot> snapshots = {At(Year(2012), {"name: 'a' n: 1"}),
                                           At(Year(2011), {"name: 'a' n: 2"}),
                                           At(Year(2013), {"name: 'a'", "name: 'a'"}),
                                           At(Year(2014), {}),
                                           At(Year(2200), {"name: 'a'"}),
                                           At(Year(2015), {"name: 'a' n: 3"})};
  std::vector<std::string> bad;
  BackfillOptions options{
      .on_bad = [&](const absl::Status& why) { bad.emplace_back(why.message()); }};
  const std::string before = DumpOf(store_.path());
  EXPECT_TRUE(Fails(Fill(snapshots, options), kInvalid, "4 of 6"));
  EXPECT_THAT(bad, ElementsAre(HasSubstr("is not after that of 2012"), HasSubstr("2013: line 2"),
                               HasSubstr("2014: the snapshot has no rows"), HasSubstr("future")));
  EXPECT_EQ(DumpOf(store_.path()), before);
  options.skip_bad = true;
  EXPECT_EQ(Must(Fill(snapshots, options)).skipped, 4);
  EXPECT_THAT(LogOf(*store_), ElementsAre(kRecordLine, " +0 ~1 -0", " +1 ~0 -0"));
}

TEST_F(Backfilling, NeedsConsentBesideOtherHistoryAndSharesItsTimes) {
  AddModelN();
  Must(Fill({At(Year(2012), {"name: 'a'"}, "same"), At(Year(2014), {"name: 'b'"}, "one")}));
  Must(store_->AddTag("tag", Year(2013)));
  const std::vector<Snapshot> snapshots = {At(Year(2011), {"name: 'w'"}, "early"),
                                           At(Year(2012), {"name: 'x'"}, "same"),
                                           At(Year(2014), {"name: 'y'"}, "another")};
  EXPECT_TRUE(Fails(Fill(snapshots, {}, "N"), kPrecondition, "--yes"));
  EXPECT_EQ(Must(Fill(snapshots, {.rewrite_history = true}, "N")).last_time, Year(2014) - kTick);
  EXPECT_THAT(LogOf(*store_), ElementsAre(kRecordLine, kRecordLine, "one +1 ~0 -1",
                                          "another +1 ~0 -1", "same +2 ~0 -1", "early +1 ~0 -0"));
  EXPECT_EQ(Must(store_->ParseTime("tag:tag")), Year(2013));
  ExpectSoundAndReplayable(store_.path());
}

TEST_F(Backfilling, KeepsThePastOfAModelWhoseMergeRulesHaveChangedSince) {
  const auto proto = [](const char* more) {
    return Cat("message M { string name = 1; Part part = 2; } message N { string name = 1; }",
               "message Part { repeated int32 list = 1; ", more, " }");
  };
  TestStore store(proto(""));
  Must(store.Set("name: 'a' part { list: 1 }"));
  const Time emptied =
      Must(store.Set("name: 'a' part {}"));  // Only a collection wrapper is emptied so.
  Must(store.Register(proto("int32 x = 2;"), {.models = {"N"}}));
  store.Close();
  Must(Backfill(store.path(), "N", {At(Year(2012), {"name: 'n'"})}, {.rewrite_history = true}));
  store.Reopen();
  EXPECT_EQ(store.Get("name: 'a'", emptied), R"(name: "a" part { })");
  ExpectSoundAndReplayable(store.path());
}

TEST_F(Backfilling, CannotReachBehindAPruneOrIntoAStoreThatIsOpen) {
  AddModelN();
  Must(Fill({At(Year(2012), {"name: 'a'"}), At(Year(2014), {"name: 'b'"})}));
  Must(store_->Prune(Year(2013)));
  const std::vector<Snapshot> snapshots = {At(Year(2012), {"name: 'x'"}),
                                           At(Year(2013) + hours(1), {"name: 'y'"})};
  EXPECT_EQ(Backfill(store_.path(), "N", snapshots).status().code(),
            absl::StatusCode::kUnavailable);
  EXPECT_TRUE(
      Fails(Fill(snapshots, {.rewrite_history = true}, "N"), kInvalid, "history can start"));
  EXPECT_EQ(Must(Fill(snapshots, {.skip_bad = true, .rewrite_history = true}, "N")).commits, 1);
  ExpectSoundAndReplayable(store_.path());
}

class BackfillProperty : public testing::TestWithParam<int> {};

TEST_P(BackfillProperty, ChangesNoAnswerAboutAnotherModel) {
  World world(7000 + GetParam());
  for (int step = 0; step < 40 || world.times.empty(); ++step) world.Step();
  world.store.PauseMaterializer(false);
  const Protos other("message Other { string name = 1; }", "proto3", "other.proto");
  Must(world.store->AddSchema(other.files(), {.models = {"Other"}}));
  std::vector<std::string> keys;
  keys.reserve(world.keys.size());
  for (const auto& [sort_key, key] : world.keys) keys.push_back(key->SerializePartialAsString());
  const std::vector<std::string> before = AnswersOf(*world.store, keys, world.times);
  world.reader.reset();
  world.store.Close();
  Must(Backfill(world.store.path(), "Other",
                {{"only", Year(2012), "", "", RowsOf({other.Bytes("Other", "name: 'o'")})}},
                {.rewrite_history = true}));
  world.store.Reopen();
  EXPECT_EQ(AnswersOf(*world.store, keys, world.times), before);
  ExpectSoundAndReplayable(world.store.path());
}

INSTANTIATE_TEST_SUITE_P(Seed, BackfillProperty, testing::Range(0, 8));

}  // namespace
}  // namespace asof::test
