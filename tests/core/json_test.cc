#include "core/json/print.h"
#include "core/json/read.h"
#include "core/merge/canonical.h"
#include "core/schema/types.h"
#include "google/protobuf/util/json_util.h"
#include "tests/support/protos.h"
#include "tests/support/status.h"

namespace asof::test {
namespace {

class Json : public testing::Test {
 protected:
  absl::StatusOr<std::string> Read(const std::string& text) const {
    ASOF_ASSIGN_OR_RETURN(const core::Json json, core::ParseJson(text));
    ASOF_ASSIGN_OR_RETURN(const std::string bytes, core::JsonToWire(plan_, json));
    return core::Canonicalize(plan_, bytes);
  }

  std::string Reprinted(const std::string& text) const {
    std::string json;
    core::AppendJson(plan_, Must(Read(text)), json);
    return json;
  }

  const Protos protos_{R"(
    enum Colour { NONE = 0; DARK_RED = 1; }
    message M {
      string host_name = 1; int32 small = 2; int64 big = 3; uint64 huge = 4; float real = 5;
      bytes blob = 6; Colour colour = 7; map<bool, M> by_flag = 8; repeated double reals = 9;
      oneof choice { int32 left = 10; int32 right = 11; }
      google.protobuf.Timestamp at = 12; google.protobuf.Duration length = 13;
      google.protobuf.FieldMask mask = 14; google.protobuf.Any any = 15;
      google.protobuf.Struct extra = 16; google.protobuf.BoolValue flag = 17;
    })"};
  const std::unique_ptr<const core::Types> types_ = Must(core::Types::Build(protos_.files()));
  const core::MessagePlan& plan_ = *types_->Find("t.M");
};

TEST_F(Json, AgreesWithProtobufsOwn) {
  for (const char* text : {
           R"({"hostName":"é\n","small":-2147483648,"big":"-9223372036854775808"})",
           R"({"huge":"18446744073709551615","real":0.1,"blob":"+/8=","colour":"DARK_RED"})",
           R"({"colour":7,"byFlag":{"true":{"small":1}},"reals":[1.5,"NaN","-Infinity"],"left":0})",
           R"({"at":"0001-01-01T00:00:00.120Z","length":"-1.000000001s","mask":"hostName,a.b"})",
           R"({"any":{"@type":"type.googleapis.com/t.M","small":1},"flag":false})",
           R"({"any":{"@type":"type.googleapis.com/google.protobuf.Duration","value":"1s"}})",
           R"({"extra":{"a":[null,true,1,"x",{}]}})",
       }) {
    const MessagePtr theirs = protos_.New("M");
    ASSERT_TRUE(pb::util::JsonStringToMessage(text, theirs.get()).ok()) << text;
    EXPECT_EQ(protos_.Text("M", Must(Read(text))), OneLine(*theirs));
    EXPECT_EQ(Reprinted(text), text);
  }
}

TEST_F(Json, TakesOtherSpellings) {
  EXPECT_EQ(Reprinted(R"({"host_name": "a", "small": "1e2", "big": 9007199254740993,
                          "blob": "-_8", "colour": "dark_red", "flag": null,
                          "at": "2026-01-01T01:00:00+01:00"})"),
            R"({"hostName":"a","small":100,"big":"9007199254740993","blob":"+/8=",)"
            R"("colour":"DARK_RED","at":"2026-01-01T00:00:00Z"})");
}

TEST_F(Json, AMaskIsAStringEvenWhereThatLosesAnUnderscore) {
  const std::string bytes = Must(Read(R"({"mask": {"paths": ["line_1", "host_name"]}})"));
  std::string standard;
  core::AppendJson(plan_, bytes, standard);
  EXPECT_EQ(standard, R"({"mask":"line1,hostName"})");
  EXPECT_TRUE(pb::util::JsonStringToMessage(standard, protos_.New("M").get()).ok());
  std::string exact;
  core::AppendJson(plan_, bytes, exact, core::JsonForm::kExact);
  EXPECT_EQ(Must(Read(exact)), bytes);
}

TEST_F(Json, AStructMayBeThirtyOneObjectsDeep) {
  const auto nested = [](int levels) {
    std::string text = "1";
    for (int i = 0; i < levels; ++i) text = Cat(R"({"a":)", text, "}");
    return Cat(R"({"extra":)", text, "}");
  };
  EXPECT_EQ(Reprinted(nested(31)), nested(31));
  EXPECT_TRUE(protos_.New("M")->ParseFromString(Must(Read(nested(31)))));
  EXPECT_TRUE(Fails(Read(nested(32)), kInvalid, "limit of 96 levels"));
}

TEST_F(Json, ErrorsGiveTheLineAndTheNearestName) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {R"("hostNme": "a")", R"(did you mean "hostName")"},
      {R"("colour": "DARK_RD")", R"(did you mean "DARK_RED")"},
      {R"("small": 1, "small": 2)", "small"},
      {R"("hostName": "a", "host_name": "b")", "host_name"},
      {R"("left": 1, "right": 2)", "right"},
      {R"("small": 2147483648)", "small"},
      {R"("small": 1.5)", "small"},
      {R"("huge": -1)", "huge"},
      {R"("real": 1e39)", "real"},
      {R"("hostName": 1)", "hostName: expected a string"},
      {R"("reals": [null])", "reals"},
      {R"("at": "2026-13-01T00:00:00Z")", "at"},
      {R"("hostName": "\ud800")", ""},
      {R"("small": 1,})", ""},
  };
  for (const auto& [members, error] : cases) {
    const absl::StatusOr<std::string> result = Read("{\n\n" + members + "}");
    EXPECT_TRUE(Fails(result, kInvalid, "line 3")) << members;
    EXPECT_TRUE(Fails(result, kInvalid, error)) << members;
  }
  EXPECT_TRUE(Fails(Read(std::string(100'000, '[')), kInvalid, "64 levels"));
}

TEST_F(Json, EscapesWhatATerminalWouldActOn) {
  const std::string text = R"({"hostName":"\u001b[2J\u009b\u202e"})";
  EXPECT_EQ(Reprinted(text), text);
}

}  // namespace
}  // namespace asof::test
