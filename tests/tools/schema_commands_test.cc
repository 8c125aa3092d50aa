// What `asof schema add` says of a change, and what it keeps of it.

#include <filesystem>

#include "tests/server/daemon.h"
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using testing::HasSubstr;

class SchemaChange : public CommandFixture {
 protected:
  void SetUp() override {
    WriteFile(scratch_ / "r.proto", R"(syntax = "proto3";
      enum E { OFF = 0; }
      message R { string name = 1; int32 price = 2; map<string, E> tags = 3; })");
    Out({"schema", "add", "served", "r.proto", "--model", "R"});
    WriteFile(scratch_ / "r.proto", R"(syntax = "proto3";
      enum E { IDLE = 0; ON = 1; }
      message R { string name = 1; int32 weight = 2; map<string, E> labels = 3; S s = 4; }
      message S { int32 a = 1; })");
  }

  static constexpr const char* kChanges =
      R"("added":["field R.s = 4","message S","value E.ON = 1"],"renamed":[)"
      R"({"in":"R","number":2,"from":"price","to":"weight"},)"
      R"({"in":"R","number":3,"from":"tags","to":"labels"},)"
      R"({"in":"E","number":0,"from":"OFF","to":"IDLE"}])";
};

TEST_F(SchemaChange, ADryRunSaysWhatWouldChangeAndWritesNothing) {
  const Daemon daemon(scratch_.path());
  const std::string dump = Out({"dump", "served"});
  for (const std::string& store : {std::string("served"), daemon.url()}) {
    const Outcome outcome = Asof({"schema", "add", store, "r.proto", "--dry-run"});
    EXPECT_EQ(outcome.out, Cat(R"({"model":"R","key":["name"],)", kChanges, ",\"dryRun\":true}\n"));
    EXPECT_THAT(outcome.err, HasSubstr("field 2 of R would be renamed from price to weight"));
  }
  EXPECT_EQ(Out({"dump", "served"}), dump);
  EXPECT_THAT(Screen({"schema", "add", "new", "r.proto", "--model", "R", "--dry-run"}),
              HasSubstr("would add model R\nwould add message R\n"));
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "new"));
}

TEST_F(SchemaChange, SaysWhatItChangedAndKeepsWhoDidAndWhy) {
  const Words add = {"schema", "add", "served", "r.proto", "--author", "ada", "--comment", "in kg"};
  const Outcome outcome = Asof(add, {.environment = {"NO_COLOR=1"}, .terminal = true});
  EXPECT_THAT(outcome.out, HasSubstr("added field R.s = 4\n"));
  EXPECT_THAT(outcome.out, HasSubstr("renamed field R.price = 2 to weight\n"));
  EXPECT_THAT(outcome.err, HasSubstr("value 0 of E is renamed from OFF to IDLE"));
  EXPECT_EQ(Out(add), "{\"model\":\"R\",\"key\":[\"name\"]}\n");
  const std::string dump = Out({"dump", "served"});
  EXPECT_THAT(dump, HasSubstr(R"("author":"ada","comment":"in kg")"));
  Out({"replay", "replayed", "-"}, {.input = dump});
  EXPECT_EQ(Out({"dump", "replayed"}), dump);
}

}  // namespace
}  // namespace asof::test
