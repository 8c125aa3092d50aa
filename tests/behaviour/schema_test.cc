#include <thread>

#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::ElementsAre;

std::string Model(const std::string& fields) {
  return "message M { string name = 1; " + fields + " }";
}

uint32_t VersionOf(const TestStore& store) { return Must(store->GetSchema()).version; }

const pb::DescriptorProto& StoredMessage(const SchemaInfo& schema, const std::string& name) {
  for (const pb::FileDescriptorProto& file : schema.files.file()) {
    for (const pb::DescriptorProto& message : file.message_type()) {
      if (file.package() == "t" && message.name() == name) return message;
    }
  }
  throw std::runtime_error("the schema lacks " + name);
}

TEST(Schema, ModelsAreFoundByAUniqueSuffix) {
  TestStore store("");
  Must(
      store.Register("message A { message M { string name = 1; } }"
                     "message B { message M { string name = 1; } }",
                     {.models = {"A.M", "t.B.M"}}));
  EXPECT_TRUE(store->GetAll("A.M").ok());
  EXPECT_TRUE(Fails(store->GetAll("M"), kInvalid, "t.B.M"));
  EXPECT_TRUE(Fails(store->GetAll("t.A.N"), kNotFound, "did you mean \"t.A.M\""));
}

TEST(Schema, RegisteringTheSameAgainWritesNothing) {
  TestStore store(kSimpleModel);
  const SchemaInfo before = Must(store->GetSchema());
  store.Reopen();
  Must(store.Register(kSimpleModel));
  EXPECT_EQ(VersionOf(store), before.version);
  EXPECT_EQ(Must(store->GetSchema()).read_time, before.read_time);
}

TEST(Schema, AFieldThatItLacksIsRefusedUntilItIsAdded) {
  TestStore store(Model(""));
  const std::string newer = Protos(Model("int32 n = 2;")).Bytes("M", "name: 'a' n: 1");
  EXPECT_TRUE(Fails(store->Set("M", newer), kInvalid, "no field number 2"));
  Must(store.Register(Model("int32 n = 2;")));
  Must(store->Set("M", newer));
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" n: 1)");
}

TEST(Schema, AnOlderProgramRollsNothingBack) {
  const std::string older = "enum E { A = 0; }" + Model("E e = 2;");
  const std::string newer =
      "enum E { A = 0; B = 1; } message N { string name = 1; }" + Model("E e = 2; int32 n = 3;");
  TestStore store(older);
  Must(store.Register(newer, {.models = {"M", "N"}}));
  const uint32_t version = VersionOf(store);
  const std::string value = store.Bytes("name: 'a' e: B n: 3");
  store.Reopen();
  Must(store.Register(older));
  EXPECT_EQ(VersionOf(store), version);
  EXPECT_EQ(Must(store->GetSchema()).models.size(), 2U);
  EXPECT_EQ(Must(store->Set("M", value)).value, value);
}

TEST(Schema, ADroppedFieldStaysReadableAndWritable) {
  TestStore store(Model("int32 old = 2;"));
  const std::string value = store.Bytes("name: 'a' old: 1");
  Must(store.Register(Model("reserved 2; reserved 'old'; int32 n = 3;"),
                      {.models = {"M"}, .rename = true}));
  Must(store->Set("M", value));
  EXPECT_EQ(Must(store->GetOne("M", value)).value, value);
}

TEST(Schema, OnlyRenameRenames) {
  TestStore store(Model("int32 first = 2;"));
  const auto name = [&] { return StoredMessage(Must(store->GetSchema()), "M").field(1).name(); };
  Must(store.Register(Model("int32 second = 2;")));
  EXPECT_EQ(name(), "first");
  Must(store.Register(Model("int32 second = 2;"), {.models = {"M"}, .rename = true}));
  EXPECT_EQ(name(), "second");
}

TEST(Schema, AMessageCanMoveToAnotherFile) {
  TestStore store(Model("int32 n = 2;"));
  const Protos moved(Model("int32 more = 3;"), "proto3", "other/place.proto");
  Must(store->AddSchema(moved.files(), {}));
  EXPECT_EQ(StoredMessage(Must(store->GetSchema()), "M").field_size(), 3);
}

TEST(Schema, AFieldCannotChangeItsTypeOrCardinality) {
  TestStore store(Model("int32 n = 2; map<string, int32> m = 3; int32 x = 4;"));
  for (const char* changed :
       {"sint32 n = 2;", "repeated int32 n = 2;", "M n = 2;", "map<int32, int32> m = 3;",
        "oneof o { int32 n = 2; int32 x = 4; }", "int32 n = 5;"}) {
    EXPECT_TRUE(Fails(store.Register(Model(changed)), kPrecondition)) << changed;
  }
  EXPECT_EQ(VersionOf(store), 1U);
}

TEST(Schema, AKeyCannotChange) {
  TestStore store(Model("string id = 2;"));
  const auto with = [&](const ModelOptions& options) {
    return store.Register(Model("string id = 2;"), {.models = {"M"}, .model_options = options});
  };
  EXPECT_TRUE(Fails(with({.key = {"id"}}), kPrecondition, "cannot become id"));
  EXPECT_TRUE(Fails(with({.key = {"name", "id"}}), kPrecondition, "may have values"));
  EXPECT_TRUE(Fails(with({.singleton = true}), kPrecondition));
}

TEST(Schema, GivingTheKeyKeepsItWhenAFieldCalledKeyIsAdded) {
  TestStore store(Model(""));
  const std::string grown = "message K { int32 a = 1; }" + Model("K key = 2;");
  EXPECT_TRUE(Fails(store.Register(grown), kPrecondition, "--key"));
  Must(store.Register(grown, {.models = {"M"}, .model_options = {.key = {"name"}}}));
  EXPECT_THAT(Must(store.Register(grown)).at(0).key, ElementsAre("name"));
}

TEST(Schema, AKeyCanGainAPartWhoseZeroLeavesKeysAsTheyWere) {
  const auto keyed = [](const std::string& parts) {
    return "message K { string id = 2; " + parts + " } message M { K key = 1; int32 n = 2; }";
  };
  TestStore store(keyed(""));
  Must(store.Set("key { id: 'a' } n: 1"));
  Must(store.Set("key { id: 'b' } n: 2"));
  store.Materialize();
  EXPECT_TRUE(Fails(store.Register(keyed("google.protobuf.Int32Value zone = 1;")), kPrecondition,
                    "optional"));
  EXPECT_THAT(Must(store.Register(keyed("int32 zone = 1;"))).at(0).key,
              ElementsAre("key.id", "key.zone"));
  Must(store.Set("key { id: 'a' zone: -1 } n: 3"));
  Must(store.Set("key { id: 'a' zone: 0 } n: 4"));
  Must(store.Set("key { id: 'a' zone: 1 } n: 5"));
  EXPECT_THAT(store.List(),
              ElementsAre(R"(key { zone: -1 id: "a" } n: 3)", R"(key { id: "a" } n: 4)",
                          R"(key { zone: 1 id: "a" } n: 5)", R"(key { id: "b" } n: 2)"));
}

// A leaf is replaced and a wrapper is emptied. Once they have grown, both merge.
TEST(Schema, EachUpdateIsMergedUnderItsOwnVersion) {
  const auto proto = [](const std::string& more) {
    return "message Leaf { int32 v = 1; " + more + " } message Tags { repeated int32 v = 1; " +
           more + " }" + Model("Leaf leaf = 2; Tags tags = 3;");
  };
  TestStore store(proto(""));
  Must(store.Set("name: 'a' leaf { v: 1 } tags { v: 1 }"));
  const Time cleared = Must(store.Set("name: 'a' leaf {} tags {}"));
  Must(store.Register(proto("int32 more = 2;")));
  Must(store.Set("name: 'a' leaf { more: 2 } tags { more: 2 }"));
  Must(store.Set("name: 'a' leaf {} tags {}"));
  for (int round = 0; round < 3; ++round) {
    EXPECT_EQ(store.Get("name: 'a'", cleared), R"(name: "a" leaf { } tags { })");
    EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" leaf { more: 2 } tags { more: 2 })");
    round == 0 ? store.Materialize() : store.Reopen();
  }
}

TEST(Schema, AListWhoseElementsGainAKeyKeepsItsPast) {
  TestStore store("message R { int32 id = 1; int32 v = 2; }" + Model("repeated R r = 2;"));
  const std::string plain = R"(name: "a" r { id: 2 } r { id: 1 })";
  const Time before = Must(store.Set(plain));
  Must(store.Register("message R { int32 id = 1 [(asof.key) = true]; int32 v = 2; }" +
                      Model("repeated R r = 2;")));
  Must(store.Set("name: 'a' r { id: 2 v: 5 }"));
  EXPECT_EQ(store.Get("name: 'a'", before), plain);
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" r { id: 1 } r { id: 2 v: 5 })");
}

TEST(Schema, RegistrationsThatRaceAreAllKept) {
  const TestStore store(Model(""));
  std::vector<std::jthread> threads;
  for (int number = 2; number < 6; ++number) {
    threads.emplace_back([&store, number] {
      const Protos protos(Model(Cat("int32 f", number, " = ", number, ";")));
      EXPECT_TRUE(store->AddSchema(protos.files(), {}).ok());
      EXPECT_TRUE(store->Set("M", protos.Bytes("M", Cat("name: 'a' f", number, ": 1"))).ok());
    });
  }
  threads.clear();
  EXPECT_EQ(StoredMessage(Must(store->GetSchema()), "M").field_size(), 5);
}

TEST(Schema, Proto2HasExtensionsClosedEnumsAndNoDemandForRequiredFields) {
  const TestStore store(R"(
    enum E { A = 1; }
    message M { required string name = 1; required int32 n = 2 [default = 7]; optional E e = 3;
                extensions 100 to 199; }
    extend M { optional int32 extra = 100; })",
                        {}, {}, "proto2");
  Must(store.Set("name: 'a' [t.extra]: 0"));
  Must(store.Set("name: 'a' n: 0"));
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" n: 0 [t.extra]: 0)");
  EXPECT_TRUE(
      Fails(store->Set("M", store.Bytes("name: 'a'") + "\x18\x05"), kInvalid, "no value 5"));
}

}  // namespace
}  // namespace asof::test
