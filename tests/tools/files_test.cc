// The commands that read files: `import` and `schema add`.
#include "tests/support/protos.h"
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::SizeIs;

using Import = CommandFixture;
using SchemaAdd = CommandFixture;

// For text that is ASCII.
std::string Utf16(const std::string& text, bool big_endian) {
  std::string bytes = big_endian ? "\xfe\xff" : "\xff\xfe";
  for (const char letter : text)
    bytes += big_endian ? std::string{0, letter} : std::string{letter, 0};
  return bytes;
}

TEST_F(Import, GivesEachValueItsOwnTimeInOrder) {
  std::string lines;
  for (int i = 0; i < 2000; ++i) lines += Cat(R"({"name": "a", "site": ")", i, "\"}\n");
  EXPECT_THAT(Out({"import", "data", "Device", "-"}, {.input = lines}),
              HasSubstr("\"count\":2000"));
  const Words history =
      absl::StrSplit(Out({"history", "data", "Device", "a"}), '\n', absl::SkipEmpty());
  ASSERT_THAT(history, SizeIs(2000));
  for (size_t i = 1; i < history.size(); ++i) {
    ASSERT_EQ(Member(history[i], "site"), Cat(i));
    ASSERT_GT(Member(history[i], "time"), Member(history[i - 1], "time"));
  }
}

TEST_F(Import, ReadsFilesAsPeopleSaveThem) {
  const std::string text = "\r\n{\"name\": \"a\"}\r\n\r\n{\"name\": \"a\", \"in_service\": true}";
  const Words files = {text, "\xef\xbb\xbf" + text, Utf16(text, false), Utf16(text, true),
                       "[\n{\"name\": \"a\"},\n{\"name\":\n\"a\"}\n]\n"};
  for (const std::string& bytes : files) {
    WriteFile(scratch_ / "in.json", bytes);
    EXPECT_THAT(Out({"import", "data", "Device", "in.json"}), HasSubstr("\"count\":2,"));
  }
  WriteFile(scratch_ / "one.json", Utf16(R"({"name": "b"})", false));
  EXPECT_THAT(Out({"set", "data", "Device", "@one.json"}), HasSubstr(R"({"name":"b"})"));
}

TEST_F(Import, WritesNothingAfterABadLine) {
  const std::string large(3 << 20, 'x');
  const std::string first = R"({"name": "a", "site": ")" + large + "\"}\n\n";
  for (const std::string& bad :
       Words{R"({"name": "b", "name": "c"})", "{\"name\": \"\xe9\"}", R"({"site": "no key"})",
             R"({"name": "b")", "7", R"({"name": "a", "firmware": ")" + large + "\"}"}) {
    EXPECT_THAT(Error({"import", "data", "Device", "-"}, {.input = first + bad}),
                AllOf(HasSubstr("INVALID_ARGUMENT"), HasSubstr("line 3")));
  }
  EXPECT_EQ(Out({"list", "data", "Device"}), "");
}

TEST_F(SchemaAdd, RegistersMarkedModelsAndReportsTheirKeys) {
  WriteFile(scratch_ / "lib/fmp/extensions.proto", R"(
    syntax = "proto3"; package fmp; import "google/protobuf/descriptor.proto";
    extend google.protobuf.MessageOptions { string model = 51423; string unkeyed_model = 51424; })");
  WriteFile(scratch_ / "mine.proto", Utf16(R"(
    syntax = "proto3"; package mine; import "fmp/extensions.proto";
    message Key { string a = 1; int32 b = 2; }
    message Tag { option (fmp.model) = "rw"; Key key = 1; }
    message Settings { option (fmp.unkeyed_model) = "rw"; int32 n = 1; int32 m = 2; })",
                                           false));
  EXPECT_THAT(Error({"schema", "add", "new", "mine.proto"}), HasSubstr("-I"));
  EXPECT_THAT(Lines({"schema", "add", "new", "-I", "lib", "mine.proto"}),
              ElementsAre(R"({"model":"mine.Tag","key":["key.a","key.b"]})",
                          R"({"model":"mine.Settings","key":[],"singleton":true})"));
  EXPECT_THAT(Lines({"schema", "list", "new"}), SizeIs(2));
  Out({"set", "new", "Settings", R"({"n": 1})"});
  EXPECT_THAT(Out({"get", "new", "Settings", "{}"}), HasSubstr(R"({"n":1})"));
}

TEST_F(SchemaAdd, TakesADescriptorSetAndAKey) {
  const Protos protos("message M { int32 id = 1; optional string zone = 2; }");
  WriteFile(scratch_ / "set.binpb", protos.files().SerializeAsString());
  EXPECT_THAT(Error({"schema", "add", "new", "set.binpb", "--model", "M"}), HasSubstr("no key"));
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "new"));
  EXPECT_THAT(Lines({"schema", "add", "new", "--model", "M", "--key", "id", "--key", "zone",
                     "--optional-key", "zone", "set.binpb"}),
              ElementsAre(R"({"model":"t.M","key":["id","zone"],"optionalKey":["zone"]})"));
}

TEST_F(SchemaAdd, TakesSeveralFilesThatImportOneAnother) {
  WriteFile(scratch_ / "p/v1/a.proto", "syntax = 'proto3'; message A { string name = 1; }");
  WriteFile(scratch_ / "p/v1/b.proto",
            "syntax = 'proto3'; import 'v1/a.proto'; message B { string name = 1; A a = 2; }");
  EXPECT_THAT(Lines({"schema", "add", "new", "p/v1/a.proto", "p/v1/b.proto", "-I", "p", "--model",
                     "A", "--model", "B"}),
              SizeIs(2));
}

TEST_F(SchemaAdd, RenamesAFieldInThePastToo) {
  const std::string time = Set(R"({"name": "a", "site": "oslo"})");
  WriteFile(
      scratch_ / "next.proto",
      "syntax = 'proto3'; package fleet; message Device { string name = 1; string city = 2; }");
  EXPECT_THAT(Asof({"schema", "add", "data", "next.proto"}).err, HasSubstr("from site to city"));
  EXPECT_THAT(Out({"get", "data", "Device", "a", "--at", time}), HasSubstr(R"("city":"oslo")"));
}

TEST_F(SchemaAdd, GivesTheLineOfAMistake) {
  WriteFile(scratch_ / "bad.proto", "syntax = 'proto3';\nmessage M {\n  strng name = 1;\n}\n");
  EXPECT_THAT(Error({"schema", "add", "data", "bad.proto"}), HasSubstr("bad.proto: line 3"));
}

}  // namespace
}  // namespace asof::test
