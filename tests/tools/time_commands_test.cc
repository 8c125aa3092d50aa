// The command and asofd, with times as people type them and with clocks that are wrong.

#include "asof/store.h"
#include "tests/server/daemon.h"
#include "tests/server/server_fixture.h"
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using std::chrono::days;
using testing::HasSubstr;
using testing::Not;

class TimeCommands : public CommandFixture {
 protected:
  // Writes the next version of "a" to the store "served", as of so many days from now.
  Time WriteAt(int day) {
    const Time time = std::chrono::system_clock::now() + days(day);
    const std::shared_ptr<Store> store = Must(Open(
        scratch_ / "served", {.map_bytes_max = kTestMapBytes, .clock = [time] { return time; }}));
    Must(store->AddSchema(protos_.files(), {.models = {"M"}}));
    return Must(store->Set("M", protos_.Bytes("M", Cat("name: 'a' n: ", ++version_)))).time;
  }

  size_t CountVersions() const { return Lines({"history", "served", "M", "a"}).size(); }

  // The output of a command that must succeed, with one warning that has this text in it.
  std::string Warned(const Words& words, const std::string& text,
                     const ProcessOptions& options = {}) const {
    const Outcome outcome = Asof(words, options);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.err, testing::MatchesRegex("asof: warning: [^\n]*\n"));
    EXPECT_THAT(outcome.err, HasSubstr(text));
    return outcome.out;
  }

  // How the command reads a time, from the error that it is out of order.
  Outcome Reading(const std::string& time, const std::string& zone) const {
    return Asof({"dump", "data", "--since", time, "--until", "@0"},
                {.environment = {"TZ=" + zone}});
  }

  const Protos protos_{kSimpleModel};
  int version_ = 0;
};

TEST_F(TimeCommands, PruneCountsInMonthsAndYearsAndRefusesALoneM) {
  for (const int day : {-500, -400, -200, -100, -1}) WriteAt(day);
  EXPECT_THAT(Error({"prune", "served", "--before", "6M ago"}), HasSubstr("write 6mo or 6min"));
  EXPECT_THAT(
      [&] {
        Daemon(scratch_.path(), {"--retain", "6M"});
      },
      testing::ThrowsMessage<std::runtime_error>(HasSubstr("write 6mo or 6min")));
  EXPECT_THAT(Lines({"prune", "served", "--before", "6mo ago", "--dry-run"}),
              testing::ElementsAre(
                  R"({"dryRun":true,"pruned":4,"kept":2,"firstTime":"TIME","oldest":"TIME"})"));
  EXPECT_EQ(Screen({"prune", "served", "--before", "1y ago", "--dry-run"}),
            "It would prune 3 of 6 commits, from TIME until before TIME\n");
  EXPECT_EQ(CountVersions(), 5U);
  EXPECT_THAT(Out({"prune", "served", "--before", "1y ago"}), HasSubstr(R"("pruned":3)"));
  const Daemon daemon(scratch_.path(), {"--retain", "6mo"});
  WaitUntil([&] { return CountVersions() == 3; });
}

// To the programs, a store that was written ten years ago looks the same as a clock so far ahead.
TEST_F(TimeCommands, AClockThatIsYearsAheadPrunesNothing) {
  for (const int day : {-3670, -3660, -3655}) WriteAt(day);
  EXPECT_THAT(Warned({"prune", "served", "--before", "90d ago"}, "give a date"),
              HasSubstr(R"("pruned":0)"));
  Daemon daemon(scratch_.path(), {"--retain", "90d"});
  Out({"set", daemon.url(), "M", R"({"name": "b"})"});
  EXPECT_THAT(Out({"stats", daemon.url()}), HasSubstr("trustedClock"));
  daemon.Stop();
  daemon.Start();
  Warned({"prune", daemon.url(), "--before", "yesterday", "--dry-run"}, "give a date");
  EXPECT_THAT(daemon.Stop().err, HasSubstr("not proven yet"));
  EXPECT_EQ(CountVersions(), 3U);
  EXPECT_THAT(Out({"prune", "served", "--before", "now"}), HasSubstr(R"("pruned":4)"));
}

TEST_F(TimeCommands, CommitsThatAreAheadAreReportedUntilTheyAreRetimed) {
  WriteAt(-1);
  const std::string ahead = FormatTime(WriteAt(3650));
  Warned({"set", "served", "M", R"({"name": "b"})"}, ahead);
  EXPECT_THAT(Warned({"stats", "served"}, "asof retime"), HasSubstr(R"("commitsAhead":2)"));
  EXPECT_THAT(Warned({"verify", "served"}, "asof retime"), HasSubstr(R"("ahead":true)"));
  const std::string dump = Out({"dump", "served"});
  Warned({"replay", "replayed", "-"}, "asof retime", {.input = dump});
  Daemon daemon(scratch_.path());
  Warned({"set", daemon.url(), "M", R"({"name": "c"})"}, "asof retime");
  EXPECT_THAT(Error({"retime", "served", "--yes"}), HasSubstr("(asofd)"));
  EXPECT_THAT(daemon.Stop().err, HasSubstr("asof retime"));

  EXPECT_THAT(Error({"retime", "served"}), HasSubstr("3 commits"));
  EXPECT_EQ(Out({"retime", "served", "--yes"}), "{\"retimed\":3}\n");
  EXPECT_THAT(Out({"log", "served", "--limit", "1"}), HasSubstr(R"("kind":"RETIME")"));
  EXPECT_EQ(Screen({"retime", "served"}), "No commit is dated ahead of the clock.\n");
  EXPECT_THAT(Out({"verify", "served"}), Not(HasSubstr("ahead")));
  Out({"set", "served", "M", R"({"name": "d"})"});
  EXPECT_EQ(CountVersions(), 2U);
  EXPECT_THAT(Error({"replay", "served", "-"}, {.input = dump}), HasSubstr("FAILED_PRECONDITION"));
}

TEST_F(TimeCommands, NowIsTheStoresPresent) {
  const std::string first = FormatTime(WriteAt(-1));
  WriteAt(1);
  const Daemon daemon(scratch_.path());
  for (const std::string& store : {std::string("served"), daemon.url()}) {
    for (const Words& words : {Words{"get", store, "M", "a", "--at", "now"},
                               Words{"list", store, "M", "--start", "now", "--end", "now"},
                               Words{"blame", store, "M", "a", "--at", "now"},
                               Words{"diff", store, "M", "--from", first, "--to", "now"},
                               Words{"dump", store, "--until", "now"}})
      EXPECT_THAT(Out(words), HasSubstr("\"2\"")) << words.front();
    EXPECT_THAT(Out({"dump", store, "--since", "now", "--until", "2200-01-01"}),
                HasSubstr(R"("commits":0)"));
  }
}

TEST_F(TimeCommands, ALocalTimeThatDaylightSavingRepeatsOrSkipsGetsAWarning) {
  const std::string berlin = "CET-1CEST,M3.5.0,M10.5.0/3";
  const std::string repeated = Reading("2019-10-27 02:30", berlin).err;
  EXPECT_THAT(repeated, HasSubstr("warning: --since: a change of daylight saving repeats"));
  EXPECT_THAT(repeated,
              HasSubstr("as 2019-10-27T02:30:00+02:00, and not as 2019-10-27T02:30:00+01"));
  EXPECT_THAT(repeated, HasSubstr("2019-10-27T00:30:00.0"));
  EXPECT_THAT(Reading("2019-03-31 02:30", berlin).err, HasSubstr("saving skips"));
  for (const auto& [local, utc] : {std::pair("2019-10-27 01:59", "2019-10-26T23:59:00.0"),
                                   std::pair("2019-10-27 03:00", "2019-10-27T02:00:00.0"),
                                   std::pair("2019-03-31 03:00", "2019-03-31T01:00:00.0"),
                                   std::pair("2019-10-27 02:30 +01:00", "2019-10-27T01:30:00.0")}) {
    EXPECT_THAT(Reading(local, berlin).err, testing::AllOf(HasSubstr(utc), Not(HasSubstr("warn"))));
  }
}

TEST_F(TimeCommands, TodayAndYesterdayStartAtLocalMidnight) {
  for (const auto& [word, back] : {std::pair("today", 0), std::pair("Yesterday", 1)}) {
    const Time before = std::chrono::system_clock::now();
    const std::string error = Reading(word, "IST-5:30").err;
    const Time time = Must(ParseTime(error.substr(error.find(", 2") + 2, 30))) + days(back);
    EXPECT_THAT(FormatTime(time), HasSubstr("T18:30:00.000000000Z"));
    EXPECT_GT(time, before - days(1));
    EXPECT_LE(time, std::chrono::system_clock::now());
  }
}

}  // namespace
}  // namespace asof::test
