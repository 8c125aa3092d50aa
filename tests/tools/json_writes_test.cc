// What the command says of JSON that would have no effect, and how it refuses JSON that is too
// large.
#include <csignal>
#include <fstream>

#include "core/json/json.h"
#include "core/limits.h"
#include "tests/support/must.h"
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using testing::EndsWith;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

constexpr const char* kBlanksSchema = R"(
  syntax = "proto3";
  import "asof/options.proto";
  import "google/protobuf/struct.proto";
  import "google/protobuf/wrappers.proto";
  enum Colour { NONE = 0; RED = 1; }
  message Spot { int32 x = 1; int32 y = 2; }
  message Leaf { int32 only = 1; }
  message Tags { repeated string values = 1; }
  message Part { int32 id = 1 [(asof.key) = true]; int32 size = 2; }
  message R {
    option (asof.model) = true;
    string name = 1 [(asof.key) = true];
    int32 slot = 2 [(asof.key) = true];
    int32 n = 3;
    string s = 4;
    bool b = 5;
    Colour colour = 6;
    double d = 7;
    repeated int32 list = 8;
    map<string, string> labels = 9;
    optional int32 opt = 10;
    google.protobuf.Int32Value wrapped = 11;
    Spot spot = 12;
    map<string, Spot> spots = 13;
    repeated Spot path = 14;
    repeated Part parts = 15;
    Leaf leaf = 16;
    Tags tags = 17;
    google.protobuf.Struct extra = 18;
    google.protobuf.Value free = 19;
    oneof choice { int32 number = 20; string word = 21; }
  })";

class JsonWrites : public CommandFixture {
 protected:
  void SetUp() override {
    std::ofstream(scratch_.path() / "r.proto") << kBlanksSchema;
    Out({"schema", "add", "data", "r.proto"});
    Out({"set", "data", "R", Named(R"("n": 5)")});
  }

  static std::string Named(const std::string& members) {
    return R"({"name": "a", )" + members + "}";
  }

  // The one warning of a command that must succeed, or nothing.
  std::string Warning(const Words& words, const ProcessOptions& options = {}) const {
    const Outcome outcome = Asof(words, options);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    if (outcome.err.empty()) return "";
    EXPECT_THAT(outcome.err, StartsWith("asof: warning: "));
    EXPECT_EQ(outcome.err.find('\n'), outcome.err.size() - 1) << outcome.err;
    return outcome.err.substr(sizeof("asof: warning: ") - 1);
  }

  // The fields that it names.
  std::string Unused(const Words& words, const ProcessOptions& options = {}) const {
    const std::string warning = Warning(words, options);
    return warning.substr(0, warning.find(" had no effect: "));
  }

  std::string UnusedInSet(const std::string& members) const {
    return Unused({"set", "data", "R", Named(members)});
  }

  std::string UnusedInUpdate(const std::string& members, const std::string& mask) const {
    return Unused({"update", "data", "R", Named(members), "--mask", mask});
  }

  std::string UnusedInFilter(const std::string& filter) const {
    return Unused({"list", "data", "R", "--filter", filter});
  }

  std::string Stored() const { return Out({"get", "data", "R", R"({"name": "a"})"}); }
};

TEST_F(JsonWrites, ASetOfZeroWarnsOfTheWayThatWritesIt) {
  EXPECT_EQ(Warning({"set", "data", "R", Named(R"("n": 0)")}),
            "n had no effect: to write a zero, an empty value or null, name the field in an "
            "update's mask (asof update --mask n)\n");
  EXPECT_THAT(Stored(), HasSubstr(R"("n":5)"));
  Out({"update", "data", "R", Named(R"("n": 0)"), "--mask", "n"});
  EXPECT_THAT(Stored(), Not(HasSubstr(R"("n":)")));
}

TEST_F(JsonWrites, ASetWarnsOfEachKindOfBlank) {
  EXPECT_EQ(UnusedInSet(R"("n": "0", "s": "", "b": false, "colour": "none", "d": 0e3, "list": [],
                           "labels": {}, "opt": null, "wrapped": null, "spot": null)"),
            "n, s, b, colour, d, list, labels, opt, wrapped and spot");
  EXPECT_EQ(UnusedInSet(R"("spot": {"x": 0, "y": 1}, "spots": {"a b": {"y": 0}})"),
            "spot.x and spots.`a b`.y");
  EXPECT_THAT(Warning({"set", "data", "R", Named(R"("parts": [{"id": 0}, {"id": 1, "size": 0}])")}),
              testing::AllOf(StartsWith("parts[1].size had"), HasSubstr("the whole list")));
}

TEST_F(JsonWrites, ASetDoesNotWarnOfWhatItWrites) {
  EXPECT_EQ(UnusedInSet(R"("slot": 0, "d": -0.0, "opt": 0, "wrapped": 0, "labels": {"k": ""},
                           "list": [0], "spot": {}, "path": [{"x": 0}], "leaf": {"only": 0},
                           "tags": {"values": []}, "extra": {"k": null, "z": 0}, "free": null,
                           "number": 0)"),
            "");
  Out({"set", "data", "R", R"({"name": "new", "n": 0})", "--must-not-exist"});
  Out({"delete", "data", "R", R"({"name": "new", "slot": 0})"});
}

TEST_F(JsonWrites, ARefusedWriteHasOnlyItsError) {
  EXPECT_THAT(Error({"set", "data", "R", Named(R"("n": 0)"), "--if-time", "2020-01-01"}),
              Not(HasSubstr("warning")));
}

TEST_F(JsonWrites, AnUpdateWarnsOfWhatItsMaskDoesNotWrite) {
  Out({"update", "data", "R", Named(R"("n": 0, "spot": {"x": 0})")});
  EXPECT_EQ(UnusedInUpdate(R"("n": 0, "list": [], "opt": null)", "n,list,opt"), "");
  EXPECT_EQ(UnusedInUpdate(R"("slot": 0, "n": 0, "s": "", "b": true)", "s"), "n");
  EXPECT_EQ(UnusedInUpdate(R"("spot": {"x": 0, "y": 0})", "spot.x"), "spot.y");
  EXPECT_EQ(UnusedInUpdate(R"("labels": {"j": "", "k": ""})", "labels.k"), "labels.j");
  EXPECT_EQ(UnusedInUpdate(R"("extra": {"j": 0, "k": 0, "l": null})", "extra.k"),
            "extra.j and extra.l");
  // A message that is named merges, unless it is empty. An entry is written whole.
  const std::string spot = R"("spot": {"x": 0, "y": 1})";
  EXPECT_EQ(UnusedInUpdate(spot, "spot"), "spot.x");
  Out({"update", "data", "R", Named(spot), "--mask", "spot", "--replace-messages"});
  EXPECT_EQ(UnusedInUpdate(R"("spot": {"x": 0})", "spot"), "");
  EXPECT_EQ(UnusedInUpdate(R"("spots": {"k": {"x": 0, "y": 1}})", "spots.k"), "");
}

TEST_F(JsonWrites, ABatchWarnsOnce) {
  Out({"set", "data", "R", R"({"name": "b"})"});
  EXPECT_EQ(Unused({"batch-update", "data", "R", R"({"allowMissing": false, "requests": [
                      {"value": {"name": "a", "n": 0, "s": ""}, "updateMask": "n"},
                      {"value": {"name": "b", "b": false, "s": ""}, "updateMask": "n"}]})"}),
            "s and b");
}

TEST_F(JsonWrites, AnImportWarnsOnceAndBriefly) {
  ProcessOptions options{.input = "{\"name\": \"a\"}\n"};
  for (int i = 0; i < 500; ++i)
    options.input += Named(Cat(R"("n": 0, "spots": {"k)", i, R"(": {"x": 0}})")) + "\n";
  const std::string names = Unused({"import", "data", "R", "-"}, options);
  EXPECT_THAT(names, StartsWith("in 500 values, the first on line 2, n, spots.k0.x, spots.k1.x, "));
  EXPECT_THAT(names, EndsWith(" and others"));
  EXPECT_LT(names.size(), 400);
}

TEST_F(JsonWrites, AFilterWarnsOfWhatMatchesAnything) {
  const Words list = {"list",     "data",        "R",        "--count",
                      "--filter", R"({"n": 0})", "--filter", R"({"slot": 0, "n": 0})"};
  EXPECT_THAT(Warning(list), StartsWith("n and slot had no effect: in a filter, "));
  EXPECT_THAT(Asof(list).out, HasSubstr(R"("count":1)"));
  EXPECT_EQ(UnusedInFilter(R"({"opt": null, "spots": {"k": {"x": 0}}, "tags": {"values": []}})"),
            "opt, spots.k.x and tags.values");
  EXPECT_EQ(UnusedInFilter(R"({"opt": 0, "wrapped": 0, "labels": {"k": ""}, "leaf": {"only": 0},
                               "parts": [{"id": 1, "size": 0}], "spot": {}})"),
            "");
  Process watch(scratch_.path(), {"watch", "data", "R", "--filter", R"({"n": 0})"});
  ASSERT_TRUE(watch.ReadLine());
  watch.Signal(SIGTERM);
  EXPECT_THAT(watch.Finish().err, StartsWith("asof: warning: n had no effect"));
}

TEST_F(JsonWrites, AMaskReachesTheKeyThatTheValueHas) {
  Out({"set", "data", "R", R"({"name": "b"})"});
  EXPECT_THAT(Out({"batch-update", "data", "R", R"({"updateMask": "labels.aB", "requests": [
                     {"value": {"name": "a", "labels": {"a_b": "1"}}},
                     {"value": {"name": "b", "labels": {"aB": "2"}}}]})"}),
              testing::AllOf(HasSubstr(R"({"a_b":"1"})"), HasSubstr(R"({"aB":"2"})")));
  EXPECT_THAT(
      Out({"update", "data", "R", Named(R"("labels": {"a_b": "3"})"), "--mask", "labels.aB"}),
      HasSubstr(R"({"a_b":"3"})"));
  EXPECT_THAT(Warning({"update", "data", "R", R"({"name": "a"})", "--mask", "labels.aB"}),
              HasSubstr(R"(was taken to mean the key "aB", and not "a_b")"));
  EXPECT_THAT(Stored(), HasSubstr(R"({"a_b":"3"})"));
}

TEST_F(JsonWrites, APathGoesIntoAStructAsItsJsonDoes) {
  Out({"set", "data", "R", Named(R"("extra": {"j": 1, "k": 1, "fields": 1})")});
  EXPECT_THAT(Out({"update", "data", "R", Named(R"("extra": {"k": 2})"), "--mask",
                   "extra.k,extra.fields.fields"}),
              HasSubstr(R"("extra":{"j":1,"k":2})"));
  EXPECT_THAT(Out({"update", "data", "R", Named(R"("extra": {"k": {"l": 3, "m": 4}})"), "--mask",
                   "extra.k.l"}),
              HasSubstr(R"("extra":{"j":1,"k":{"l":3}})"));
}

TEST_F(JsonWrites, AFileOverTheLimitIsRefusedUnread) {
  std::ofstream(scratch_.path() / "huge.json") << Named(R"("n": 1)");
  std::filesystem::resize_file(scratch_.path() / "huge.json", core::kWholeTextBytesMax + 1);
  EXPECT_THAT(Error({"set", "data", "R", "@huge.json"}), HasSubstr("over the limit of 256 MiB"));
}

TEST_F(JsonWrites, AReplayRefusesAMaskOrACommitThatNoStoreCouldHaveMade) {
  Out({"update", "data", "R", Named(R"("n": 0)"), "--mask", "n"});
  const std::string dump = Out({"dump", "data"});
  const auto replay = [&](const std::string& store, const std::string& after,
                          const std::string& piece, size_t count) {
    std::string more;
    for (size_t i = 0; i < count; ++i) more += piece;
    ProcessOptions options{.input = dump};
    options.input.insert(dump.rfind(after) + after.size(), more);
    return Error({"replay", store, "-"}, options);
  };
  EXPECT_THAT(replay("a", R"("updateMask":")", "n,", core::kMaskLimit.bytes),
              HasSubstr("far over the mask limit"));
  EXPECT_THAT(replay("b", R"("updates":[)", "{},", core::kPlanWritesMax),
              HasSubstr("1000001 updates, over the limit"));
}

// Feeds a value that never ends. Returns how many bytes were read before it was refused.
size_t BytesToRefuse(core::JsonParser::Content content, const std::string& start,
                     const std::function<std::string(size_t)>& piece, const std::string& why) {
  core::JsonParser parser(
      true, [](const core::Json& /*json*/) { return absl::OkStatus(); }, content);
  absl::Status status = parser.Feed(start);
  size_t bytes = 0;
  for (size_t i = 0; status.ok() && bytes < 4 * core::kRequestLimit.bytes; ++i) {
    const std::string text = piece(i);
    bytes += text.size();
    status = parser.Feed(text);
  }
  EXPECT_THAT(status.ToString(), HasSubstr(why));
  return bytes;
}

TEST(JsonSize, EveryShapeIsRefusedSoonAfterTheLimit) {
  using enum core::JsonParser::Content;
  constexpr size_t kSoon = 2 * core::kRequestLimit.bytes + (1 << 20);
  const std::string why = "far over the request limit";
  const auto again = [](const std::string& text) {
    std::string piece;
    while (piece.size() < 4096) piece += text;
    return [piece](size_t /*i*/) { return piece; };
  };
  const auto key = [](size_t i) { return Cat("\"a key of about thirty bytes ", i, "\":0,"); };
  EXPECT_LT(BytesToRefuse(kRequest, R"({"a":[)", again("0,"), why), kSoon);
  EXPECT_LT(BytesToRefuse(kRequest, R"({"a":{)", key, why), kSoon);
  EXPECT_LT(BytesToRefuse(kDump, R"({"a":{)", key, why), kSoon + 8 * core::kPlanWritesMax);
  for (const auto content : {kRequest, kDump}) {
    EXPECT_LT(BytesToRefuse(content, R"({"a":")", again("x"), why), kSoon);
    EXPECT_LT(BytesToRefuse(content, R"({")", again("x"), why), kSoon);
    EXPECT_LT(BytesToRefuse(content, "", again(R"({"a":[)"), "nested deeper"), 5000);
  }
}

TEST(JsonSize, AParsedValueIsAboutAsLargeAsItsText) {
  for (const std::string element : {"0", "[]", R"({"a":{}})", R"("some text")"}) {
    std::string text = "[" + element;
    for (int i = 1; i < 1000; ++i) text += "," + element;
    const core::Json json = Must(core::ParseJson(text + "]"));
    EXPECT_EQ(json.children.Count(), 1000);
    EXPECT_LT(json.storage->size(), 2 * text.size());
  }
}

}  // namespace
}  // namespace asof::test
