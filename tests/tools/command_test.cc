#include "asof/store.h"
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

using Command = CommandFixture;

TEST_F(Command, GetReadsAtTheTimeThatSetPrinted) {
  const std::string first = Set(R"({"name": "a", "site": "oslo", "in_service": true})");
  Set(R"({"name": "a", "inService": false})");
  EXPECT_EQ(Out({"get", "data", "Device", "a", "--at", first}),
            R"({"value":{"name":"a","site":"oslo","inService":true},"time":")" + first + "\"}\n");
  EXPECT_THAT(
      Lines({"get", "data", "fleet.Device", R"({"name": "a"})"}),
      ElementsAre(R"({"value":{"name":"a","site":"oslo","inService":false},"time":"TIME"})"));
  EXPECT_THAT(Error({"get", "data", "Device", "a", "--at", "5m ago"}), StartsWith("NOT_FOUND: "));
}

TEST_F(Command, ATimeWithNoZoneIsLocal) {
  EXPECT_THAT(Error({"get", "data", "Device", "a", "--at", "2020-07-01"},
                    {.environment = {"TZ=CET-1CEST,M3.5.0,M10.5.0/3"}}),
              HasSubstr("2020-06-30T22:00:00.000000000Z"));
}

TEST_F(Command, ListAndHistoryPrintALineForEach) {
  Set(R"({"name": "b"})", {"--author", "me", "--comment", "why"});
  Set(R"({"name": "a"})");
  EXPECT_THAT(Lines({"list", "data", "Device"}),
              ElementsAre(StartsWith(R"({"value":{"name":"a"},"time":"TIME","type":"INITIAL")"),
                          StartsWith(R"({"value":{"name":"b"},"time":"TIME","type":"INITIAL")")));
  EXPECT_THAT(Lines({"delete", "data", "Device", "b"}),
              ElementsAre(R"({"value":{"name":"b"},"time":"TIME"})"));
  EXPECT_THAT(Lines({"history", "data", "Device", "b"}),
              ElementsAre(HasSubstr(R"("type":"UPDATED","author":"me","comment":"why")"),
                          HasSubstr(R"({"value":{"name":"b"},"time":"TIME","type":"DELETED")")));
}

TEST_F(Command, AwkwardArgumentsStayText) {
  for (const std::string name : {"list", "-5", "[a,b]", "a b", "{}x"}) {
    Set(R"({"name": ")" + name + "\"}", {"--comment", "[1,2]", "--author", ""});
    const std::string key = name.starts_with('{') ? R"({"name": "{}x"})" : name;
    EXPECT_THAT(Out({"history", "data", "Device", key}),
                AllOf(HasSubstr('"' + name + '"'), HasSubstr(R"("comment":"[1,2]")")));
  }
  Set(R"({"name": "--json"})");
  EXPECT_THAT(Out({"get", "data", "Device", "--", "--json"}), HasSubstr("--json"));
}

TEST_F(Command, ErrorsHaveACodeAndTheNearestName) {
  EXPECT_THAT(Error({"list", "data", "Devce"}),
              AllOf(StartsWith("NOT_FOUND: "), HasSubstr("Device")));
  EXPECT_THAT(Error({"set", "data", "Device", R"({"name": "a", "firmwre": "1"})"}),
              AllOf(StartsWith("INVALID_ARGUMENT: "), HasSubstr("\"firmware\"")));
  EXPECT_THAT(Error({"set", "nowhere", "Device", "{}"}), StartsWith("NOT_FOUND: "));
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "nowhere"));
}

TEST_F(Command, WrongUsageExitsWithTwo) {
  EXPECT_THAT(Error({"lst"}, {}, 2), HasSubstr("did you mean \"list\""));
  EXPECT_THAT(Error({"get", "data", "Device"}, {}, 2), HasSubstr("KEY"));
  EXPECT_THAT(Error({"list", "data", "Device", "--nope"}, {}, 2), HasSubstr("--nope"));
  EXPECT_THAT(Error({}, {}, 2), HasSubstr("history"));
  EXPECT_THAT(Out({"get", "--help"}), HasSubstr("--at TIME"));
}

TEST_F(Command, ReadsWorkBesideAWriterAndWritesNameIt) {
  const std::shared_ptr<Store> store = Must(Open(scratch_ / "data"));
  Must(store->Set("Device", Must(store->ParseKey("Device", "a"))));
  EXPECT_THAT(Out({"get", "data", "Device", "a"}), HasSubstr(R"("name":"a")"));
  EXPECT_THAT(Error({"delete", "data", "Device", "a"}),
              AllOf(StartsWith("UNAVAILABLE: "), HasSubstr(Cat("process ", getpid()))));
}

TEST_F(Command, AJournalThatIsCutShortIsDataLoss) {
  Set(R"({"name": "a"})");
  std::filesystem::resize_file(scratch_ / "data/journal.mdb", 8192);
  EXPECT_THAT(Error({"list", "data", "Device"}), StartsWith("DATA_LOSS: "));
}

TEST_F(Command, ATerminalGetsTablesAndDifferences) {
  Set(R"({"name": "a", "site": "oslo", "labels": {"x": "1"}})", {"--author", "me"});
  Set(R"({"name": "a", "site": "rome", "dns": ["d"]})", {"--comment", "Move"});
  EXPECT_EQ(Screen({"history", "data", "Device", "a"}), R"(TIME  created by me
  + site      "oslo"
  + labels.x  "1"

TIME  updated: Move
  ~ site  "oslo" → "rome"
  + dns   ["d"]
)");
  EXPECT_EQ(Screen({"list", "data", "Device"}), R"(name  site  labels     dns    changed
a     rome  {"x":"1"}  ["d"]  TIME
)");
  EXPECT_THAT(Out({"history", "data", "Device", "a"}, {.terminal = true}), HasSubstr("\x1b[32m"));
  EXPECT_THAT(Screen({"list", "data", "Device", "--json"}), StartsWith("{\"value\":"));
}

TEST_F(Command, ControlCharactersNeverReachATerminal) {
  const std::string value = R"({"name": "\u001b[2J", "labels": {"\u001b": "\u001b"}})";
  Set(value, {"--author", "\x1b", "--comment", "\x1b"});
  for (const char* command : {"get", "history"}) {
    EXPECT_THAT(Screen({command, "data", "Device", value}), Not(HasSubstr("\x1b")));
  }
  EXPECT_THAT(Screen({"list", "data", "Device"}), Not(HasSubstr("\x1b")));
  EXPECT_THAT(Error({"get", "data", "Device", "\x1b"}), Not(HasSubstr("\x1b")));
}

}  // namespace
}  // namespace asof::test
