// The commands that write with masks and conditions.
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::SizeIs;
using testing::StartsWith;

using UpdateCommands = CommandFixture;

TEST_F(UpdateCommands, UpdatePrintsTheWholeResource) {
  const std::string value = R"({"name": "a", "site": "oslo", "dns": ["x"]})";
  EXPECT_THAT(Error({"update", "data", "Device", value}), StartsWith("NOT_FOUND: "));
  Out({"update", "data", "Device", value, "--allow-missing"});
  EXPECT_THAT(Lines({"update", "data", "Device", value, "--mask", "dns"}),
              ElementsAre(R"({"value":{"name":"a","site":"oslo","dns":["x","x"]},"time":"TIME"})"));
  Out({"update", "data", "Device", value, "--mask", "dns", "--replace-repeated"});
  EXPECT_THAT(Out({"get", "data", "Device", "a", "--mask", "dns"}),
              HasSubstr(R"({"name":"a","dns":["x"]})"));
  EXPECT_THAT(Error({"update", "data", "Device", value, "--mask", ""}), HasSubstr("no paths"));
  Out({"schema", "add", "data", ASOF_SOURCE_DIR "/examples/fleet/fleet.proto", "--require-mask"});
  EXPECT_THAT(Error({"update", "data", "Device", value}), HasSubstr("needs a mask"));
}

TEST_F(UpdateCommands, WritesTakeConditionsAndRequestIds) {
  const std::string value = R"({"name": "a"})";
  const std::string first = Set(value, {"--must-not-exist", "--request-id", "r"});
  EXPECT_EQ(Set(value, {"--must-not-exist", "--request-id", "r"}), first);
  EXPECT_THAT(Error({"set", "data", "Device", value, "--must-not-exist"}),
              StartsWith("ALREADY_EXISTS: "));
  Set(value, {"--if-time", first});
  EXPECT_THAT(Error({"delete", "data", "Device", "a", "--if-time", first}),
              StartsWith("ABORTED: "));
}

TEST_F(UpdateCommands, ARetriedImportWritesNothing) {
  ProcessOptions options;
  for (int i = 0; i < 2500; ++i)
    options.input += R"({"name": "a"})"
                     "\n";
  const Words import = {"import", "data", "Device", "-", "--request-id", "r"};
  EXPECT_EQ(Out(import, options), Out(import, options));
  EXPECT_THAT(Lines({"history", "data", "Device", "a"}), SizeIs(2500));
}

TEST_F(UpdateCommands, BatchUpdateIsAllOrNothing) {
  Set(R"({"name": "s/1/d/a", "firmware": "1"})");
  const auto batch = [](const std::string& second) {
    return Words{"batch-update", "data", "Device",
                 R"({"parent": "s/-", "update_mask": "site", "requests": [
        {"value": {"name": "s/1/d/a", "site": "x"}}, {"value": {"name": "s/2/d/b"})" +
                     second + "}]}"};
  };
  EXPECT_THAT(Error(batch("")), StartsWith("NOT_FOUND: requests[1]"));
  EXPECT_THAT(Error(batch(R"(, "alowMissing": true)")),
              AllOf(HasSubstr("requests[1]"), HasSubstr("\"allowMissing\"")));
  EXPECT_THAT(Error(batch(R"(, "allowMissing": "yes")")), HasSubstr("expected a bool"));
  EXPECT_THAT(Error(batch(R"(, "updateMask": "dns")")), HasSubstr("differs"));
  Words contrary = batch(R"(, "allowMissing": false)");
  contrary.emplace_back("--allow-missing");
  EXPECT_THAT(Error(contrary), HasSubstr("--allow-missing"));
  EXPECT_THAT(Lines({"history", "data", "Device", "s/1/d/a"}), SizeIs(1));
  EXPECT_THAT(
      Lines(batch(R"(, "allowMissing": true, "updateMask": {"paths": ["site"]})")),
      ElementsAre(
          R"({"values":[{"name":"s/1/d/a","site":"x","firmware":"1"},{"name":"s/2/d/b"}],"time":"TIME"})"));
}

TEST_F(UpdateCommands, RevertWritesAPastStateAsANewVersion) {
  const std::string first = Set(R"({"name": "a", "site": "oslo"})");
  Set(R"({"name": "a", "firmware": "2"})");
  EXPECT_THAT(Error({"revert", "data", "Device", "a"}, {}, 2), HasSubstr("--to"));
  EXPECT_THAT(Lines({"revert", "data", "Device", "a", "--to", first}),
              ElementsAre(R"({"value":{"name":"a","site":"oslo"},"time":"TIME"})"));
  EXPECT_THAT(Lines({"history", "data", "Device", "a"}), SizeIs(3));
}

}  // namespace
}  // namespace asof::test
