// Putting a schema right: widening a field, and removing a model.
#include "tests/support/dumps.h"
#include "tests/support/plans.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

constexpr const char* kNarrow = R"(message M {
  int32 id = 1 [(asof.key) = true]; uint32 u = 2; repeated sint32 s = 3; map<int32, int32> m = 4;
  google.protobuf.Int32Value w = 5; })";
constexpr const char* kWide = R"(message M {
  int64 id = 1 [(asof.key) = true]; int64 u = 2; repeated sint64 s = 3; map<int64, int64> m = 4;
  google.protobuf.Int64Value w = 5; })";

TEST(Widening, KeepsEveryValueAndAdmitsLargerOnes) {
  TestStore store(kNarrow);
  const std::string old = "id: -1 u: 4000000000 s: -2 m { key: -3 value: -4 } w { value: -5 }";
  const Time first = Must(store.Set(old));
  Must(store.Register(kWide));
  Must(store.Set("id: -1 m { key: 5000000000 value: 1 }"));
  Must(store.Set("id: 5000000000"));
  EXPECT_EQ(store.Get("id: -1", first), old);
  EXPECT_THAT(store.Get("id: -1"),
              testing::HasSubstr("m { key: -3 value: -4 } m { key: 5000000000"));
  const Scratch scratch;
  Must(ReplayText(scratch / "copy", DumpOf(store.path())));
}

TEST(Widening, IsNotRolledBackByAnOlderProgram) {
  TestStore store(kNarrow);
  Must(store.Register(kWide));
  const uint32_t version = Must(store->GetSchema()).version;
  Must(store.Register(kNarrow));
  EXPECT_EQ(Must(store->GetSchema()).version, version);
  EXPECT_TRUE(
      Fails(store.Register(kNarrow, {.models = {"M"}, .rename = true}), kPrecondition, "int64"));
}

TEST(Widening, IsRefusedWhereBytesOrValuesWouldChange) {
  const auto model = [](const char* type) {
    return Cat("message M { string name = 1; ", type, " n = 2; }");
  };
  for (const auto& [from, to] : {std::pair{"int32", "uint64"},
                                 {"int32", "sint64"},
                                 {"float", "double"},
                                 {"fixed32", "fixed64"},
                                 {"int64", "int32"},
                                 {"int32", "repeated int64"}}) {
    EXPECT_TRUE(Fails(TestStore(model(from)).Register(model(to)), kPrecondition, "cannot become"))
        << to;
  }
}

TEST(RemovingAModel, LetsItComeBackWithAnotherKeyAndOtherTypes) {
  TestStore store("message M { string name = 1; int32 code = 2; }");
  const std::string other = "message N { string name = 1; }";
  const std::string key = store.Bytes("name: 'n'");
  Must(store->AddSchema(Protos(other, "proto3", "other.proto").files(), {.models = {"N"}}));
  Must(store->Set("N", key));
  {
    auto subscription = Must(store->Subscribe("M"));
    Must(subscription.Next());
    Must(store->RemoveModel("M"));
    EXPECT_TRUE(Fails(subscription.Next(), kNotFound, "removed"));
  }
  EXPECT_TRUE(Fails(store.Set("name: 'a'"), kNotFound));
  EXPECT_TRUE(Fails(store->RemoveModel("M"), kNotFound));
  Must(store.Register("message M { string name = 1; string code = 2; }",
                      {.models = {"M"}, .model_options = {.key = {"code"}}}));
  Must(store.Set("code: 'c'"));
  store.Reopen();
  EXPECT_EQ(store.Get("code: 'c'"), R"(code: "c")");
  EXPECT_EQ(Must(store->GetOne("N", key)).value, key);
  const Scratch scratch;
  Must(ReplayText(scratch / "copy", DumpOf(store.path())));
  EXPECT_EQ(DumpOf(scratch / "copy"), DumpOf(store.path()));
}

TEST(RemovingAModel, IsRefusedOnceItHasAnyHistory) {
  const TestStore store;
  Must(store.Set("name: 'a'"));
  Must(store.Delete("name: 'a'"));
  EXPECT_TRUE(Fails(store->RemoveModel("M"), kPrecondition, "has history"));
}

TEST(RemovingAModel, KeepsItsMessageForTheModelsThatUseIt) {
  const std::string proto =
      "message M { string name = 1; N n = 2; } message N { string name = 1; int32 x = 2; }";
  TestStore store(proto);
  Must(store.Register(proto, {.models = {"N"}}));
  Must(store.Set("name: 'a' n { x: 1 }"));
  Must(store->RemoveModel("N"));
  EXPECT_EQ(Must(store->GetSchema()).models.size(), 1);
  EXPECT_TRUE(store.Set("name: 'a' n { x: 2 }").ok());
}

}  // namespace
}  // namespace asof::test
