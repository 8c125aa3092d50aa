// `list` with its flags, `watch`, `diff`, `blame`, `activity`, and parts of a history.
#include <csignal>

#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::SizeIs;
using testing::StartsWith;

class QueryCommands : public CommandFixture {
 protected:
  void SetUp() override {
    CommandFixture::SetUp();
    Set(R"({"name": "a", "site": "oslo", "firmware": "1"})", {"--author", "inventory"});
    start_ = Set(R"({"name": "b", "site": "rome"})");
    Set(R"({"name": "a", "firmware": "2"})", {"--author", "rollout", "--comment", "Upgrade"});
    moved_ = Set(R"({"name": "a", "site": "rome", "labels": {"x.y": "1"}})");
    Out({"delete", "data", "Device", "b"});
  }

  std::string start_;
  std::string moved_;
};

TEST_F(QueryCommands, ListTakesBoundsFiltersAndAMask) {
  const std::string oslo = R"({"site": "oslo"})";
  EXPECT_THAT(
      Lines({"list", "data", "Device", "--start", start_, "--filter", oslo, "--mask", "firmware"}),
      ElementsAre(
          R"({"value":{"name":"a","firmware":"1"},"time":"TIME","type":"INITIAL"})",
          StartsWith(R"({"value":{"name":"a","firmware":"2"},"time":"TIME","type":"UPDATED")"),
          R"({"value":{"name":"a"},"time":"TIME","type":"DELETED","lastOfCommit":true,"leftFilter":true})"));
  EXPECT_THAT(Lines({"list", "--filter", oslo, "--filter", R"({"name": "b"})", "data", "Device",
                     "--end", start_}),
              SizeIs(2));
  EXPECT_THAT(Lines({"list", "data", "Device", "--count", "--end", moved_}),
              ElementsAre(R"({"count":2,"time":"TIME"})"));
  EXPECT_THAT(Lines({"list", "data", "Device", "--start", start_, "--as-written"}).at(2),
              AllOf(HasSubstr(R"({"name":"a","firmware":"2"})"), HasSubstr(R"("form":"SET")")));
  EXPECT_EQ(Out({"list", "data", "Device", "--parent", "sites/x"}), "");
  EXPECT_THAT(Error({"list", "data", "Device", "--start", moved_, "--end", start_}),
              StartsWith("INVALID_ARGUMENT: "));
}

TEST_F(QueryCommands, ListShowsATerminalWhatEachChangeChanged) {
  EXPECT_EQ(
      Screen({"list", "data", "Device", "--start", start_, "--filter", R"({"site": "oslo"})"}),
      R"(name  site  firmware  changed
a     oslo  1         TIME

TIME  updated name="a" by rollout: Upgrade
  ~ firmware  "1" → "2"

TIME  updated name="a" (left the filter)
  ~ site          "oslo" → "rome"
  + labels.`x.y`  "1"
)");
}

TEST_F(QueryCommands, WatchFollowsAnotherProcessAndResumes) {
  Process watch(scratch_.path(), {"watch", "data", "Device"});
  EXPECT_THAT(watch.ReadLine().value(), HasSubstr(R"("type":"INITIAL")"));
  EXPECT_THAT(watch.ReadLine().value(), HasSubstr(R"("type":"INITIAL_SYNC_COMPLETE")"));
  const std::string time = Set(R"({"name": "c"})");
  const std::string line = watch.ReadLine().value();
  EXPECT_EQ(Member(line, "time"), time);
  watch.Signal(SIGINT);
  const Outcome stopped = watch.Finish();
  EXPECT_EQ(stopped.status, -SIGINT);
  EXPECT_EQ(stopped.out + stopped.err, "");

  WriteFile(
      scratch_ / "next.proto",
      "syntax = 'proto3'; package fleet; message Device { string name = 1; int32 added = 9; }");
  Set(R"({"name": "d"})");
  Process resumed(scratch_.path(),
                  {"watch", "data", "Device", "--resume", Member(line, "position")});
  EXPECT_THAT(resumed.ReadLine().value(), HasSubstr(R"({"name":"d"})"));
  Out({"schema", "add", "data", "next.proto"});
  Set(R"({"name": "d", "added": 1})");
  EXPECT_THAT(resumed.ReadLine().value(), HasSubstr(R"({"name":"d","added":1})"));
}

TEST_F(QueryCommands, WatchTakesAFilter) {
  Process watch(scratch_.path(), {"watch", "data", "Device", "--filter", R"({"site": "oslo"})"});
  EXPECT_THAT(watch.ReadLine().value(), HasSubstr("INITIAL_SYNC_COMPLETE"));
  Set(R"({"name": "c", "site": "rome"})");
  Set(R"({"name": "d", "site": "oslo"})");
  EXPECT_THAT(watch.ReadLine().value(), HasSubstr(R"({"name":"d","site":"oslo"})"));
}

TEST_F(QueryCommands, WatchPrintsProgressWhenAsked) {
  Process watch(scratch_.path(), {"watch", "data", "Device", "--progress", "--parent", "no/one"});
  EXPECT_THAT(watch.ReadLine().value(), HasSubstr("INITIAL_SYNC_COMPLETE"));
  EXPECT_THAT(watch.ReadLine().value(), HasSubstr(R"("type":"PROGRESS")"));
}

TEST_F(QueryCommands, DiffGivesEachPathWithBothValues) {
  EXPECT_THAT(
      Lines({"diff", "data", "Device", "a", "--from", start_}),
      ElementsAre(
          R"({"key":{"name":"a"},"type":"UPDATED","path":"site","before":"oslo","after":"rome"})",
          R"({"key":{"name":"a"},"type":"UPDATED","path":"firmware","before":"1","after":"2"})",
          R"({"key":{"name":"a"},"type":"UPDATED","path":"labels.`x.y`","after":"1"})"));
  EXPECT_EQ(Screen({"diff", "data", "Device", "--from", moved_}),
            "deleted name=\"b\"\n  - site  \"rome\"\n");
  EXPECT_EQ(Screen({"diff", "data", "Device", "a", "--from", moved_}), "Nothing differs.\n");
  EXPECT_THAT(Lines({"diff", "data", "Device", "--from", start_, "--to", moved_}), SizeIs(3));
  EXPECT_THAT(Error({"diff", "data", "Device", "never", "--from", moved_}),
              StartsWith("NOT_FOUND: "));
}

TEST_F(QueryCommands, HistoryDiffAndLogGiveThePartThatIsAskedFor) {
  const Words history = {"history", "data", "Device", "a"};
  const auto with = [](Words words, const Words& more) {
    words.insert(words.end(), more.begin(), more.end());
    return words;
  };
  const std::string part = Screen(with(history, {"--since", start_, "--limit", "1"}));
  EXPECT_THAT(part,
              AllOf(HasSubstr("updated"), HasSubstr("rollout"), testing::Not(HasSubstr("site"))));
  EXPECT_THAT(Screen(history), HasSubstr(part));
  EXPECT_THAT(Lines(with(history, {"--until", start_})), SizeIs(1));
  EXPECT_THAT(Lines(with(history, {"--step", "50000d"})), ElementsAre(HasSubstr("rome")));
  EXPECT_THAT(Error(with(history, {"--step", "1mo"})), HasSubstr("use days"));

  const Words diff = {"diff", "data", "Device", "--from", start_};
  EXPECT_THAT(Lines(with(diff, {"--limit", "1"})), SizeIs(3));
  EXPECT_THAT(Lines(with(diff, {"--after", "a"})), testing::Each(HasSubstr("DELETED")));
  EXPECT_THAT(Lines({"log", "data", "--oldest-first", "--limit", "1"}),
              ElementsAre(HasSubstr("inventory")));
}

TEST_F(QueryCommands, ActivityCountsEachPeriod) {
  EXPECT_THAT(Lines({"activity", "data", "--since", start_, "--step", "1h"}),
              ElementsAre(R"({"since":"TIME","until":"TIME","commits":3,"writes":3})"));
  EXPECT_THAT(Lines({"activity", "data", "--periods", "2", "--format", "csv"}),
              ElementsAre(StartsWith("since,until,commits,writes,isEstimate"),
                          StartsWith("TIME,TIME,0,0,false"), StartsWith("TIME,TIME,5,5,false")));
  EXPECT_THAT(Screen({"activity", "data", "--model", "Device"}), HasSubstr("####"));
  EXPECT_THAT(Error({"activity", "data", "--since", "1y ago", "--step", "1h"}),
              HasSubstr("a longer --step"));
}

TEST_F(QueryCommands, BlameGivesEachFieldsLastChange) {
  EXPECT_EQ(Screen({"blame", "data", "Device", "a"}), R"(TIME  by inventory
  name          "a"

TIME  by rollout: Upgrade
  firmware      "2"

TIME
  site          "rome"
  labels.`x.y`  "1"
)");
  EXPECT_THAT(Lines({"blame", "data", "Device", "a", "--at", start_, "--mask", "site"}),
              ElementsAre(R"({"path":"site","value":"oslo","time":"TIME","author":"inventory"})"));
}

TEST_F(QueryCommands, BlameDoesNotCreditACommitWithElementsThatItLeftAlone) {
  WriteFile(scratch_ / "m.proto", R"(syntax = "proto3"; import "asof/options.proto";
      message M { string name = 1; repeated E list = 2; } message E { string id = 1 [(asof.key) = true]; int32 n = 2; })");
  Out({"schema", "add", "data", "m.proto", "--model", "M"});
  for (const char* id : {"x", "y"})
    Out({"set", "data", "M", Cat(R"({"name": "a", "list": [{"n": 1, "id": ")", id, R"("}]})")});
  EXPECT_EQ(Screen({"blame", "data", "M", "a", "--mask", "list"}), R"(TIME
  list  [{"id":"x","n":1},{"id":"y","n":1}]
)");
}

}  // namespace
}  // namespace asof::test
