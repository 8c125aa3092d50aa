// sync, commit, undo, log and tag, and CSV as output.
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class SyncCommands : public CommandFixture {
 protected:
  std::string Sync(const std::string& table, const Words& more = {}) const {
    Words words = {"sync", "data", "Device", "-"};
    words.insert(words.end(), more.begin(), more.end());
    return Out(words, {.input = table});
  }
  std::string Csv(const Words& more = {}) const {
    Words words = {"list", "data", "Device", "--format", "csv", "--mask", "site"};
    words.insert(words.end(), more.begin(), more.end());
    return Out(words);
  }
};

TEST_F(SyncCommands, SyncPrintsItsCountsAndImportReadsTablesToo) {
  Out({"import", "data", "Device", "-"}, {.input = "Name;Site\na;oslo\nb;rome\nc;lima\n"});
  EXPECT_EQ(WithoutTimes(Sync("name,site\na,oslo\nb,\nd,kyiv\n")),
            R"({"created":1,"updated":1,"deleted":1,"unchanged":1,"time":"TIME"})"
            "\n");
  EXPECT_EQ(Csv(), "name,site\na,oslo\nb,\nd,kyiv\n");
  EXPECT_THAT(
      Error({"sync", "data", "Device", "-"}, {.input = "name\na\n\na\n"}),
      HasSubstr("standard input: line 4: fleet.Device with name=\"a\" is a duplicate of line 2"));
  EXPECT_THAT(Error({"sync", "data", "Device", "-"}, {.input = "name\n\xe9\n"}),
              HasSubstr("--encoding"));
  EXPECT_THAT(Asof({"sync", "data", "Device", "-", "--keep-missing", "--rename", "Plaec=site"},
                   {.input = "name\nTotal,\n"})
                  .err,
              HasSubstr("--rename had no effect on \"Plaec\""));
  EXPECT_THAT(Asof({"import", "data", "Device", "-"}, {.input = "name,site\nTotal,\n"}).err,
              HasSubstr("row of totals"));
}

TEST_F(SyncCommands, AnEmptyFlagWidensNothingAndAnUndoOfNothingSaysSo) {
  EXPECT_THAT(Error({"sync", "data", "Device", "-", "--parent", ""}),
              HasSubstr("--parent is empty"));
  EXPECT_THAT(Error({"undo", "data", "--since", "1h ago", "--model", ""}),
              HasSubstr("--model is empty"));
  EXPECT_THAT(Asof({"undo", "data", "--since", "1h ago", "--author", "x"}).err,
              HasSubstr("no commit"));
}

TEST_F(SyncCommands, ADryRunShowsTheDifferencesOrPrintsAPlan) {
  Sync("name,site\na,oslo\nb,rome\n");
  WriteFile(scratch_ / "new.csv", "name,site\na,lima\nc,\n");
  const Words dry_run = {"sync", "data", "Device", "new.csv", "--dry-run", "--author", "ana"};
  EXPECT_THAT(Screen(dry_run),
              testing::AllOf(HasSubstr("~ site  \"oslo\" → \"lima\""),
                             HasSubstr("1 created, 1 updated, 1 deleted. Nothing was written.")));
  const std::string plan = Out(dry_run);
  EXPECT_THAT(plan, HasSubstr(R"("changes":[{"path":"site","before":"oslo","after":"lima"}])"));
  const Words commit = {"commit", "data", "-"};
  EXPECT_THAT(Error(commit, {.input = plan.substr(0, plan.rfind("{\"model\""))}),
              HasSubstr("has 2 writes"));
  EXPECT_THAT(Error(commit, {.input = "{\"name\":\"a\"}"}), HasSubstr("not a plan"));
  EXPECT_THAT(Out(commit, {.input = plan}), HasSubstr(R"("created":1,"updated":1,"deleted":1)"));
  EXPECT_THAT(Out({"log", "data", "--limit", "1"}), HasSubstr(R"("author":"ana")"));
  EXPECT_THAT(Error(commit, {.input = plan}), HasSubstr("ABORTED: nothing was written"));
}

TEST_F(SyncCommands, LogAndUndoFindOneAuthorsChanges) {
  Sync("name,site\na,oslo\n", {"--author", "ana", "--comment", "=first"});
  Out({"tag", "add", "data", "good"});
  const std::string bad = Member(Sync("name,site\na,rome\n", {"--author", "job"}), "time");
  Set(R"({"name": "a", "firmware": "2"})");
  EXPECT_THAT(
      Lines({"log", "data", "--author", "job", "--changes"}),
      ElementsAre(
          R"({"time":"TIME","author":"job","comment":"","created":0,"updated":1,"deleted":0,"models":["fleet.Device"],"changes":[)"
          R"({"model":"fleet.Device","key":{"name":"a"},"type":"UPDATED","path":"site","before":"oslo","after":"rome"}]})"));
  EXPECT_THAT(Lines({"log", "data", "--until", "tag:good", "--format", "csv"}),
              ElementsAre("time,author,comment,created,updated,deleted,rewrite",
                          "TIME,ana,'=first,1,0,0,"));
  EXPECT_EQ(Screen({"log", "data", "--since", "tag:good"}),
            "TIME  1 updated\nTIME  1 updated by job\n");
  EXPECT_THAT(Out({"undo", "data", "--commit", bad, "--dry-run"}), HasSubstr(R"("writes":1)"));
  Out({"undo", "data", "--since", "tag:good", "--author", "job", "--by", "ana"});
  EXPECT_THAT(Out({"get", "data", "Device", "a"}), HasSubstr(R"("site":"oslo","firmware":"2")"));
  EXPECT_THAT(Out({"log", "data", "--limit", "1"}),
              HasSubstr(R"("author":"ana","comment":"Undo the changes by job since)"));
  EXPECT_THAT(Error({"undo", "data"}), HasSubstr("--commit"));
}

TEST_F(SyncCommands, ATagWorksWhereverATimeDoes) {
  const std::string first = Set(R"({"name": "a", "site": "oslo"})");
  Set(R"({"name": "a", "site": "rome"})");
  EXPECT_EQ(Out({"tag", "add", "data", "v1", "--at", first}),
            Cat(R"({"name":"v1","time":")", first, "\"}\n"));
  EXPECT_EQ(Csv({"--at", "tag:v1"}), "name,site\na,oslo\n");
  EXPECT_THAT(Lines({"diff", "data", "Device", "--from", "tag:v1", "--format", "csv"}),
              ElementsAre("key,type,path,before,after", "a,UPDATED,site,oslo,rome"));
  EXPECT_THAT(Error({"set", "data", "Device", R"({"name": "a"})", "--if-time", "tag:v1"}),
              HasSubstr(first));
  EXPECT_THAT(Error({"batch-update", "data", "Device",
                     R"({"requests": [{"value": {"name": "a"}, "ifTime": "tag:v1"}]})"}),
              HasSubstr(first));
  WriteFile(scratch_ / "dump", Out({"dump", "data"}));
  EXPECT_EQ(Member(Out({"replay", "copy", "dump", "--until", "tag:v1"}), "time"), first);
  EXPECT_THAT(Error({"prune", "data", "--before", "now"}), HasSubstr("--force"));
  Out({"prune", "data", "--before", "now", "--force"});
  Out({"tag", "remove", "data", "v1"});
  EXPECT_EQ(Out({"tag", "list", "data"}), "");
  EXPECT_EQ(Error({"get", "data", "Device", "a", "--at", "tag:v1"}),
            "NOT_FOUND: --at: there is no tag \"v1\"\n");
}

TEST_F(SyncCommands, AWriteThatIsSkippedSaysSo) {
  const std::string first = Set(R"({"name": "a", "site": "oslo"})");
  EXPECT_THAT(Out({"set", "data", "Device", R"({"name": "a"})", "--skip-unchanged"}),
              HasSubstr(Cat(first, R"(","unchanged":true)")));
  EXPECT_THAT(
      Out({"import", "data", "Device", "-", "--skip-unchanged"}, {.input = "name\na\nb\nb\n"}),
      HasSubstr(R"({"count":3,"unchanged":2,)"));
  Set(R"({"name": "a", "firmware": "2"})");
  EXPECT_THAT(Lines({"history", "data", "Device", "a", "--mask", "site", "--changed-only",
                     "--format", "csv"}),
              ElementsAre("time,type,author,comment,name,site", "TIME,UPDATED,,,a,oslo"));
}

TEST_F(SyncCommands, WhatListPrintsReadsBackAndHasNoFormula) {
  WriteFile(scratch_ / "all.proto", R"(syntax = "proto3";
    import "google/protobuf/struct.proto"; import "google/protobuf/duration.proto"; import "google/protobuf/wrappers.proto";
    message All { string name = 1; optional string text = 2; int64 n = 3; double x = 4; bytes b = 5; repeated string list = 6;
      google.protobuf.Value value = 7; google.protobuf.Duration time = 8; google.protobuf.StringValue w = 9; All inner = 10; })");
  Out({"schema", "add", "data", "all.proto", "--model", "All"});
  Out({"sync", "data", "All", "-"}, {.input = R"json(
    {"name": "=cmd()", "text": "", "n": "-9007199254740993", "x": "-Infinity", "b": "+/8=", "value": "1", "time": "-1s"}
    {"name": "'@a", "text": "'", "x": 1.234, "list": ["a,b", "\""], "value": -1, "w": "", "inner": {}}
    {"name": " +1;\"x\"\n", "text": "null", "value": null, "w": "-"})json"});
  const std::string csv = Out({"list", "data", "All", "--format", "csv"});
  EXPECT_THAT(csv,
              HasSubstr("\n'=cmd(),',-9007199254740993,'-Infinity,'+/8=,,\"\"\"1\"\"\",'-1s,,\n"));
  for (const std::string& listed : {csv, Out({"list", "data", "All"})})
    EXPECT_THAT(Out({"sync", "data", "All", "-"}, {.input = listed}), HasSubstr(R"("unchanged":3)"))
        << listed;
}

}  // namespace
}  // namespace asof::test
