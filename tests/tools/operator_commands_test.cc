#include <gmock/gmock.h>

#include "core/text/utf8.h"
#include "tests/server/daemon.h"
#include "tests/server/server_fixture.h"
#include "tests/support/test_store.h"
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

namespace fs = std::filesystem;

using testing::ElementsAre;
using testing::HasSubstr;

class OperatorCommands : public CommandFixture {
 protected:
  void SetUp() override {
    CommandFixture::SetUp();
    first_ = Set(R"({"name": "a", "site": "tromsø"})");
    second_ = Set(R"({"name": "b"})");
  }

  std::string first_;
  std::string second_;
};

TEST_F(OperatorCommands, SayWhatTheyDid) {
  WriteFile(scratch_ / "all.jsonl", Out({"dump", "data"}));
  EXPECT_THAT(Lines({"replay", "copy", "all.jsonl", "--until", first_}),
              ElementsAre(R"({"applied":2,"present":0,"time":"TIME"})"));
  EXPECT_EQ(Screen({"replay", "copy", "all.jsonl"}),
            "Replayed 1 commit, after 2 that the store had, up to TIME\n");
  EXPECT_EQ(Screen({"verify", "copy"}), "Sound: 3 commits, up to TIME\n");
  EXPECT_THAT(Screen({"backup", "data", "backup"}),
              testing::MatchesRegex("Backed up 3 commits in .* kB, up to TIME\n"));
  EXPECT_THAT(Error({"backup", "data", "backup"}), HasSubstr("ALREADY_EXISTS"));
  EXPECT_THAT(Out({"rebuild", "backup"}), HasSubstr(R"({"commits":3,)"));
  EXPECT_EQ(Out({"dump", "backup"}), Out({"dump", "copy"}));
  EXPECT_THAT(Lines({"prune", "data", "--before", second_}),
              ElementsAre(R"({"pruned":2,"oldest":"TIME"})"));
  EXPECT_THAT(Error({"get", "data", "Device", "a", "--at", first_}), HasSubstr("OUT_OF_RANGE"));
  EXPECT_THAT(Lines({"stats", "data"}).at(0),
              testing::AllOf(HasSubstr(R"({"commits":1,"prunedCommits":2,)"),
                             HasSubstr(R"("resources":{"fleet.Device":2})")));
  EXPECT_THAT(Screen({"stats", "data"}), HasSubstr("pruned   2 commits, before TIME\n"));
  EXPECT_THAT(Error({"erase", "data", "Device", "a"}),
              HasSubstr(R"(would erase fleet.Device with name="a")"));
  EXPECT_THAT(Lines({"erase", "data", "Device", "a", "--yes"}), ElementsAre(R"({"erased":1})"));
  EXPECT_THAT(Error({"get", "data", "Device", "a"}), HasSubstr("NOT_FOUND"));
}

TEST_F(OperatorCommands, ReplayReadsADumpAsPeopleSaveIt) {
  const std::string dump = Out({"dump", "data"});
  std::string utf16 = "\xff\xfe";
  for (std::string_view rest = dump; !rest.empty();) {
    const char32_t c = *core::TakeCharacter(rest);
    if (c == '\n') utf16.append("\r\0\n\0\r\0", 6);
    log::AppendLittleEndian(c, 2, utf16);
  }
  Out({"replay", "copy", "-"}, {.input = utf16});
  EXPECT_EQ(Out({"dump", "copy"}), dump);
  EXPECT_THAT(Error({"replay", "none", "-"}, {.input = R"({"name": "a"})"}),
              HasSubstr("line 1: this is not a line of a dump"));
  EXPECT_FALSE(fs::exists(scratch_ / "none"));
}

TEST_F(OperatorCommands, VerifyNamesTheDamageAndTheRemedy) {
  Out({"rebuild", "data"});
  const fs::path layer = LayerPathsIn(scratch_ / "data").at(0);
  Damage(layer, "troms");
  EXPECT_THAT(Error({"verify", "data"}),
              testing::AllOf(HasSubstr(Cat("DATA_LOSS: data/", layer.filename().string(),
                                           " is damaged: wrong checksum")),
                             HasSubstr("asof rebuild")));
  Out({"backup", "data", "backup"});
  Out({"rebuild", "data"});
  for (const char* store : {"data", "backup"})
    EXPECT_THAT(Out({"get", store, "Device", "a"}), HasSubstr("tromsø"));
}

TEST_F(OperatorCommands, WorkThroughAServerOrSayWhyNot) {
  Set(Cat(R"({"name": "large", "site": ")", std::string(100'000, 'x'), R"("})"));
  Out({"backup", "data", "served"});
  const Daemon daemon(scratch_.path());
  Out({"set", daemon.url(), "Device", R"({"name": "c"})"});
  EXPECT_THAT(Out({"prune", daemon.url(), "--before", second_}), HasSubstr(R"("pruned":2)"));
  EXPECT_THAT(Out({"stats", daemon.url()}), HasSubstr(R"("commits":3)"));
  const std::string dump = Out({"dump", daemon.url()});
  EXPECT_EQ(dump, Out({"dump", "served"}));
  Out({"replay", "copy", "-"}, {.input = dump});
  EXPECT_EQ(Out({"dump", "copy"}), dump);
  Out({"verify", "served"});
  EXPECT_THAT(Error({"verify", daemon.url()}), HasSubstr("give the store's directory"));
  EXPECT_THAT(Error({"rebuild", "served"}), HasSubstr("(asofd)"));
}

TEST_F(OperatorCommands, AServerRetainsOnlySoMuch) {
  Out({"backup", "data", "served"});
  EXPECT_THROW(Daemon(scratch_.path(), {"--retain", "0s"}), std::runtime_error);
  const Daemon daemon(scratch_.path(), {"--retain", "1ms"});
  const std::string last = Member(Out({"set", daemon.url(), "Device", R"({"name": "c"})"}), "time");
  WaitUntil([&] { return Member(Out({"stats", daemon.url()}), "oldest") == last; });
  EXPECT_THAT(Error({"get", daemon.url(), "Device", "a", "--at", second_}), HasSubstr(last));
  EXPECT_EQ(Lines({"list", daemon.url(), "Device"}).size(), 3U);
}

TEST_F(OperatorCommands, AServerRetainsAllThatFollowsATag) {
  Out({"tag", "add", "data", "kept", "--at", second_});
  Out({"backup", "data", "served"});
  const Daemon daemon(scratch_.path(), {"--retain", "1ms"});
  Out({"set", daemon.url(), "Device", R"({"name": "c"})"});
  WaitUntil([&] {
    return Out({"stats", daemon.url()}).find(Cat(R"("oldest":")", second_)) != std::string::npos;
  });
  Out({"get", daemon.url(), "Device", "a", "--at", "tag:kept"});
  Out({"tag", "remove", daemon.url(), "kept"});
  WaitUntil([&] { return Member(Out({"stats", daemon.url()}), "oldest") > second_; });
}

// See tests/fixtures/README.md.
TEST_F(OperatorCommands, OpenTheStoreAndTheDumpOfEveryRelease) {
  int count = 0;
  for (const auto& fixture : fs::directory_iterator(ASOF_SOURCE_DIR "/tests/fixtures")) {
    if (!fixture.is_directory()) continue;
    const std::string stored = Cat("stored", ++count);
    const std::string replayed = Cat("replayed", count);
    fs::copy(fixture.path() / "store", scratch_ / stored);
    Out({"replay", replayed, fixture.path() / "dump.jsonl"});
    const std::string checkpoint = fixture.path() / "checkpoint.txt";
    const std::string public_key = fixture.path() / "public-key.txt";
    const bool has_proofs = fixture.path().filename() != "v1";
    if (has_proofs) {
      EXPECT_THAT(Out({"check-proof", fixture.path() / "proof.json", "--checkpoint", checkpoint,
                       "--public-key", public_key}),
                  HasSubstr("Porto"));
    }
    const auto check = [&](const std::string& store) {
      Out({"verify", store});
      if (has_proofs)
        Out({"verify", store, "--checkpoint", checkpoint, "--public-key", public_key});
      // A dump has today's version, whatever the store's is.
      EXPECT_EQ(Out({"dump", store}),
                ReadFile(fixture.path() / "dump.jsonl").replace(0, 9, R"({"dump":2)"));
      EXPECT_EQ(Out({"history", store, "Device", "edge-1"}) +
                    Out({"blame", store, "Device", "edge-1"}) + Out({"list", store, "Device"}) +
                    Out({"list", store, "Site"}),
                ReadFile(fixture.path() / "answers.jsonl"));
    };
    check(stored);
    check(replayed);
    EXPECT_EQ(ReadFile(scratch_ / stored / "format"), ReadFile(fixture.path() / "store/format"));
    Must(Open(scratch_ / stored));  // A writer upgrades it.
    check(stored);
    Out({"set", stored, "Device", R"({"name": "edge-1"})"});
    Out({"set", replayed, "Device", R"({"name": "edge-1"})"});
    EXPECT_EQ(ReadFile(scratch_ / stored / "format"), "asof store, format 2\n");
  }
  EXPECT_GT(count, 0);
}

}  // namespace
}  // namespace asof::test
