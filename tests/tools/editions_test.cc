// Files that start with `edition`, which only a build with a current protobuf can take.

#include "core/compat/protobuf.h"
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using testing::HasSubstr;

class Editions : public CommandFixture {
 protected:
  void SetUp() override {
    WriteFile(scratch_ / "e.proto", R"(// A comment.
      edition = "2023";
      option features.field_presence = IMPLICIT;
      enum Shut { option features.enum_type = CLOSED; ONE = 1; }
      enum Open { ZERO = 0; }
      message Part { int32 a = 1; int32 b = 2; }
      message E {
        string name = 1;
        int32 bare = 2;
        int32 present = 3 [features.field_presence = EXPLICIT];
        Shut shut = 4 [features.field_presence = EXPLICIT];
        Open open = 5;
        Part part = 6 [features.message_encoding = DELIMITED];
        map<string, int32> counts = 7;
      })");
  }

  const Words add_ = {"schema", "add", "data", "e.proto", "--model", "E"};
};

TEST_F(Editions, AreRefusedInOneLineWhereProtobufLacksThem) {
  if (core::kHasEditions) GTEST_SKIP() << "this protobuf has editions";
  const std::string refusal = Cat("UNIMPLEMENTED: e.proto: ", core::kNoEditions, "\n");
  EXPECT_EQ(Error(add_), refusal);
  core::pb::FileDescriptorSet files;
  files.add_file()->set_name("e.proto");
  files.mutable_file(0)->set_syntax("editions");
  WriteFile(scratch_ / "set", files.SerializeAsString());
  EXPECT_EQ(Error({"schema", "add", "data", "set"}), refusal);
}

TEST_F(Editions, KeepTheirFeaturesThroughGrowthAndExport) {
  if (!core::kHasEditions) GTEST_SKIP() << "this protobuf has no editions";
  Out(add_);
  const std::string dump = Out({"dump", "data"});
  Out({"schema", "export", "data", "out"});
  Out(add_);
  Out({"schema", "add", "data", "out/e.proto"});
  EXPECT_EQ(Out({"dump", "data"}), dump);

  Out({"set", "data", "E", R"({"name": "e", "bare": 1, "present": 1, "part": {"a": 1}})"});
  // A later file has other defaults, which must not change the fields that it leaves out.
  WriteFile(scratch_ / "e.proto",
            R"(edition = "2023";
    message E { string name = 1 [features.field_presence = IMPLICIT]; int32 more = 8; })");
  Out(add_);
  Asof({"set", "data", "E", R"({"name": "e", "bare": 0, "present": 0, "open": 7, "part": {"b": 2},
                                "counts": {"x": 0}, "more": 0})"});
  EXPECT_THAT(Out({"get", "data", "E", "e"}),
              HasSubstr(R"({"name":"e","bare":1,"present":0,"open":7,"part":{"a":1,"b":2},)"
                        R"("counts":{"x":0},"more":0})"));
  EXPECT_THAT(Error({"set", "data", "E", R"({"name": "e", "shut": 7})"}), HasSubstr("shut"));
  Out({"verify", "data"});

  WriteFile(scratch_ / "e.proto", R"(edition = "2023";
    option features.field_presence = IMPLICIT;
    message Part {} message E { string name = 1; Part part = 6; })");
  EXPECT_THAT(Error(add_), HasSubstr("is stored as group Part"));
}

}  // namespace
}  // namespace asof::test
