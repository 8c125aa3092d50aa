// From a file and its history to a store: schema infer, schema remove and backfill.
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class BackfillCommands : public CommandFixture {
 protected:
  // Infers a model from a file, adds it, syncs the file, and returns the .proto.
  std::string InferAndSync(const std::string& model, const std::string& text,
                           const std::string& key) const {
    WriteFile(scratch_ / "rows", text);
    const std::string proto = Out({"schema", "infer", "rows", "--name", model, "--key", key});
    WriteFile(scratch_ / (model + ".proto"), proto);
    Out({"schema", "add", "data", model + ".proto"});
    Out({"sync", "data", model, "rows"});
    return proto;
  }

  void Git(const Words& words, const std::string& year = "2000") const {
    const Outcome outcome =
        Process(scratch_.path(), words,
                {.environment = {"GIT_AUTHOR_NAME=writer " + year, "GIT_COMMITTER_NAME=c",
                                 "EMAIL=nobody@example.com",
                                 "GIT_AUTHOR_DATE=" + year + "-01-01T00:00:00Z"},
                 .program = ASOF_GIT})
            .Finish();
    ASSERT_EQ(outcome.status, 0) << outcome.err;
  }

  void CommitFile(const std::string& file, const std::string& text, const std::string& year) const {
    WriteFile(scratch_ / file, text);
    Git({"add", "--", file});
    Git({"commit", "-m", "In " + year}, year);
  }

  const ProcessOptions with_git_{
      .environment = {Cat("PATH=", std::filesystem::path(ASOF_GIT).parent_path().string())}};
};

TEST_F(BackfillCommands, InferChoosesTypesThatLoseNothing) {
  EXPECT_EQ(
      InferAndSync(
          "shop.Item",
          "Stock, May\nZip,ID,Unit Price,In Stock,Seen,Day,Big,Code,Size.W,Größe,2024,Price "
          "(%),Empty\n"
          "01234,1,2,true,2024-01-31T14:02:00Z,2024-01-31,99999999999999999999,12E3,1,x,1,1,\n"
          "12345,2,2.5,FALSE,,n/a,1,1,2,y,2,2,\n",
          "id"),
      R"(syntax = "proto3";

package shop;

import "asof/options.proto";
import "google/protobuf/timestamp.proto";

message Item {
  option (asof.model) = true;

  message Size {
    optional int64 w = 1;
  }

  int64 id = 1 [(asof.key) = true];
  string zip = 2;
  optional double unit_price = 3;
  optional bool in_stock = 4;
  google.protobuf.Timestamp seen = 5;
  string day = 6;
  string big = 7;
  string code = 8;
  Size size = 9;
  string gr_e = 10 [json_name = "Größe"];
  optional int64 column_2024 = 11 [json_name = "2024"];
  optional int64 price = 12;
  string empty = 13;
}
)");
}

TEST_F(BackfillCommands, InferKeepsApartWhatOnlyLooksAlike) {
  InferAndSync("Word", "key,en,version\nhello,Hello,1.10\nkey,Key,1.1\n", "key");
  EXPECT_EQ(Out({"list", "data", "Word", "--format", "csv"}),
            "key,en,version\nhello,Hello,1.10\nkey,Key,1.1\n");
  InferAndSync("User", R"({"id":"a","userId":"x","user_id":"y"})", "id");
  EXPECT_THAT(Out({"get", "data", "User", "a"}), HasSubstr(R"("userId":"x","user_id":"y")"));
  EXPECT_THAT(Asof({"schema", "infer", "-", "--name", "M", "--key", "id"},
                   {.input = R"({"id":"a","n":12345678901234567890})"})
                  .err,
              HasSubstr("more digits"));
}

TEST_F(BackfillCommands, InferFollowsTheShapeOfJsonAndYaml) {
  EXPECT_THAT(
      InferAndSync(
          "A",
          R"({"ID":"a","hostName":"h","ports":[{"up":true}],"any":1,"labels":{"a/b":1}} {"ID":"b","any":"x"})",
          "ID"),
      testing::AllOf(HasSubstr("string id = 1 [(asof.key) = true, json_name = \"ID\"];"),
                     HasSubstr("string host_name = 2;"), HasSubstr("repeated Ports ports = 3;"),
                     HasSubstr("google.protobuf.Value any = 4;"),
                     HasSubstr("google.protobuf.Struct labels = 5;")));
  EXPECT_THAT(InferAndSync("B", "- {id: 1, v: 1.10}\n- {id: x, v: 2.0.1}\n", "id"),
              HasSubstr("string v = 2;"));
  EXPECT_THAT(Out({"get", "data", "B", "1"}), HasSubstr("\"1.10\""));
}

TEST_F(BackfillCommands, AKeyThatWasGuessedWronglyCanBePutRight) {
  WriteFile(scratch_ / "rows", "city,id\noslo,1\noslo,2\n");
  EXPECT_THAT(Error({"schema", "infer", "rows", "--name", "C", "--key", "cty"}),
              HasSubstr("did you mean \"city\""));
  const Outcome wrong = Asof({"schema", "infer", "rows", "--name", "C", "--key", "city"});
  EXPECT_THAT(wrong.err, HasSubstr("lines 2 and 3 have the same key"));
  WriteFile(scratch_ / "C.proto", wrong.out);
  Out({"schema", "add", "data", "C.proto"});
  EXPECT_EQ(Out({"schema", "remove", "data", "C"}), "{\"removed\":\"C\"}\n");
  InferAndSync("C", "city,id\noslo,1\noslo,2\n", "id");
  EXPECT_THAT(Error({"schema", "remove", "data", "C"}), HasSubstr("has history"));
}

TEST_F(BackfillCommands, AManifestListsTheSnapshots) {
  std::filesystem::create_directory(scratch_ / "old");
  WriteFile(scratch_ / "old/1.csv", "Host,site\na,oslo\n");
  WriteFile(scratch_ / "old/2.yaml", "name: a\nsite: rome\n");
  WriteFile(scratch_ / "old/manifest.csv",
            "file;time;author;comment\n1.csv;2012-01-01T01:00+01:00;ana;First\nlost.csv;2013-01-"
            "01\n2.yaml;@1388534400;bo\n");
  Words words = {"backfill",         "data",     "Device",   "--manifest",
                 "old/manifest.csv", "--rename", "Host=name"};
  EXPECT_THAT(Error(words), testing::AllOf(HasSubstr("lost.csv"), HasSubstr("--skip-bad")));
  words.emplace_back("--skip-bad");
  const Outcome outcome = Asof(words);
  EXPECT_THAT(outcome.err, HasSubstr("warning: skipped lost.csv"));
  EXPECT_THAT(
      outcome.out,
      HasSubstr(R"({"snapshots":3,"commits":2,"skipped":1,"created":1,"updated":1,"deleted":0,)"));
  EXPECT_EQ(Out({"history", "data", "Device", "a", "--mask", "site", "--format", "csv"}),
            "time,type,author,comment,name,site\n2012-01-01T00:00:00.000000000Z,UPDATED,ana,First,"
            "a,oslo\n"
            "2014-01-01T00:00:00.000000000Z,UPDATED,bo,,a,rome\n");
}

TEST_F(BackfillCommands, AManifestLosesNothingUnseen) {
  WriteFile(scratch_ / "1.csv", "name\na\n");
  const Words words = {"backfill", "data", "Device", "--manifest", "-", "--skip-bad"};
  EXPECT_THAT(Error(words, {.input = "file,time,author,comment\n1.csv,2012-01-01,x,One, two\n"}),
              HasSubstr("line 2: cell 5"));
  EXPECT_THAT(
      Asof(words, {.input = "file,time,auther\n1.csv,2012-01-01,x\n1.csv,2011-01-01\n"}).err,
      testing::AllOf(HasSubstr("did you mean \"author\""), HasSubstr("last snapshot was skipped")));
}

TEST_F(BackfillCommands, GitMustHaveTheWholeHistoryOfOneFile) {
  Git({"init", "-b", "main"});
  std::filesystem::create_directory(scratch_ / "d");
  CommitFile("d/a.csv", "name,site\na,oslo\n", "2012");
  CommitFile("d/a.csv", "name,site\na,rome\n", "2012");
  Git({"clone", "--depth", "1", Cat("file://", scratch_.path().string()), "shallow"});
  const auto words = [](const char* repository, const char* path) {
    return Words{"backfill", "data", "Device", "--git", repository, "--path", path};
  };
  EXPECT_THAT(Error(words("shallow", "d/a.csv"), with_git_), HasSubstr("--unshallow"));
  EXPECT_THAT(Error(words(".", "d"), with_git_), HasSubstr("not a directory"));
  EXPECT_THAT(Out(words("d", "a.csv"), with_git_),
              HasSubstr("\"time\":\"2012-01-01T00:00:00.000000001Z"));
}

TEST_F(BackfillCommands, GitHistoryIsFollowedThroughRenamesAndMerges) {
  Git({"init", "-b", "main"});
  CommitFile("old.csv", "name,site\na,oslo\nb,oslo\n", "2012");
  CommitFile("other.txt", "text", "2013");
  Git({"mv", "--", "old.csv", "-*.csv"});
  Git({"commit", "-m", "Rename"}, "2014");
  Git({"checkout", "-b", "side"});
  CommitFile("-*.csv", "name,site\na,rome\nb,oslo\n", "2015");
  Git({"checkout", "main"});
  Git({"merge", "--no-ff", "-m", "Merge\n\nThe side.", "side"}, "2016");
  EXPECT_THAT(Error({"backfill", "data", "Device", "--git", ".", "--path", "none.csv"}, with_git_),
              HasSubstr("no commit"));
  EXPECT_THAT(Out({"backfill", "data", "Device", "--git", ".", "--path=-*.csv", "--author",
                   "loader", "--comment", "Once"},
                  with_git_),
              HasSubstr(R"("snapshots":3,"commits":2,)"));
  EXPECT_THAT(Lines({"log", "data", "--format", "csv"}),
              ElementsAre(testing::_, testing::StartsWith("TIME,loader,Once,0,0,0,"),
                          "TIME,writer 2016,\"Merge", "The side.\",0,1,0,",
                          "TIME,writer 2012,In 2012,2,0,0,"));
  EXPECT_THAT(Out({"get", "data", "Device", "a", "--at", "2015-06-01"}), HasSubstr("oslo"));
}

}  // namespace
}  // namespace asof::test
