// What many versions of a schema cost, in memory, in the journal and in dumps.
#include <gmock/gmock.h>

#include "core/schema/excerpt.h"
#include "core/store/engine.h"
#include "tests/oracle/random_schema.h"
#include "tests/support/dumps.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

// It has the model M, and then gets N0, N1 and so on, each in a version of its own.
class ManySchemas : public testing::Test {
 protected:
  static constexpr int kModels = 40;

  static Protos ProtosOf(int number, const std::string& more = "") {
    std::string fields;
    for (int i = 2; i <= 40; ++i)
      fields += Cat("int32 a_field_of_model_", number, "_", i, " = ", i, ";");
    return Protos(Cat("message N", number, " { string name = 1; ", fields, more, "}"), "proto3",
                  Cat(number, ".proto"));
  }

  ManySchemas() {
    for (int i = 0; i < kModels; ++i) {
      const Protos protos = ProtosOf(i);
      Must(store_->AddSchema(protos.files(), {.models = {Cat("N", i)}}));
      Must(store_->Set(Cat("N", i), protos.Bytes(Cat("N", i), "name: 'a'")));
      Must(store_.Set(Cat("name: 'a' list: ", i)));
    }
  }

  const core::Model* ModelIn(uint32_t version, const std::string& name) const {
    return Must(Must(store_.engine().catalog().Version(version))->FindModel(name));
  }

  TestStore store_;
};

TEST_F(ManySchemas, VersionsShareTheModelsThatHaveNotChanged) {
  const std::weak_ptr<const core::FullSchema> replaced = store_.engine().catalog().full();
  Must(store_->AddSchema(ProtosOf(0, "bool added = 99;").files()));
  EXPECT_TRUE(replaced.expired());
  constexpr uint32_t kLast = kModels + 2;
  EXPECT_EQ(ModelIn(kLast, "N0")->plan->types->plans().size(), 1U);
  for (int opening = 0; opening < 2; ++opening) {
    EXPECT_EQ(ModelIn(3, "N1"), ModelIn(kLast, "N1"));
    EXPECT_EQ(ModelIn(2, "N0"), ModelIn(kLast - 1, "N0"));
    EXPECT_EQ(ModelIn(2, "N0")->plan->Find(99), nullptr);
    EXPECT_NE(ModelIn(kLast, "N0")->plan->Find(99), nullptr);
    store_.Reopen();
  }
}

TEST_F(ManySchemas, TheJournalAndDumpsHoldOnlyWhatChanged) {
  const size_t all_versions_bytes = kModels / 2 * Must(store_->GetSchema()).files.ByteSizeLong();
  EXPECT_LT(store_.engine().journal().file().UsedBytes(), all_versions_bytes / 3);
  for (const bool pruned : {false, true}) {
    if (pruned) Must(store_->Prune(Time::max()));
    const std::string dump = DumpOf(store_.path());
    EXPECT_LT(dump.size(), all_versions_bytes / 3);
    const Scratch copy;
    Must(ReplayText(copy / "store", dump));
    EXPECT_TRUE(DumpOf(copy / "store") == dump);
    EXPECT_EQ(Soundness(copy / "store"), absl::OkStatus());
  }
}

TEST_F(ManySchemas, ADumpNeedsNoSchemaOfTheOneBefore) {
  const Time middle = store_.LastCommit();
  for (const char* field : {"bool one = 98;", "bool two = 99;"})
    Must(store_->AddSchema(ProtosOf(0, field).files()));
  const std::string later = DumpOf(store_.path(), {.since = middle});
  EXPECT_THAT(later, testing::ContainsRegex(R"("bytes":.*"delta":)"));
  const Scratch copy;
  Must(ReplayText(copy / "store", DumpOf(store_.path(), {.until = middle})));

  std::string damaged = later;
  damaged[damaged.find("\"delta\":") + 20] ^= 1;
  EXPECT_FALSE(ReplayText(copy / "store", damaged).ok());
  Must(ReplayText(copy / "store", later));
  EXPECT_TRUE(DumpOf(copy / "store") == DumpOf(store_.path()));
}

TEST(SchemaVersions, AnAnyCanHoldAMessageThatCameLater) {
  const std::string model = "message M { string name = 1; google.protobuf.Any any = 2; }";
  TestStore store(model);
  Must(store.Register(model + "message Later { int32 n = 1; }"));
  Must(store.Set("name: 'a' any { [type.googleapis.com/t.Later] { n: 1 } }"));
}

void ExpectExcerptIsTheSame(const Protos& protos) {
  const auto whole = Must(core::Types::Build(protos.files()));
  const std::vector<const core::MessagePlan*> messages = core::ReachedFrom({whole->Find("t.M")});
  const auto excerpt = Must(core::Types::BuildBare(core::Excerpt(messages)));
  EXPECT_EQ(excerpt->Find("t.Unused"), nullptr);
  const auto describe = [](const std::vector<const core::MessagePlan*>& plans) {
    std::string text;
    for (const core::MessagePlan* plan : plans) {
      text += Cat(plan->name(), " ", static_cast<int>(plan->shape),
                  plan->element_key ? " keyed\n" : "\n");
      for (const core::FieldPlan& field : plan->fields) {
        text += Cat(field.json_name, " ", static_cast<int>(field.kind), " ", field.oneof,
                    field.has_presence ? " present " : " ", field.descriptor->DebugString());
        if (const pb::EnumDescriptor* type = field.descriptor->enum_type())
          text += type->DebugString();
      }
    }
    return text;
  };
  EXPECT_EQ(describe(core::ReachedFrom({excerpt->Find("t.M")})), describe(messages));
}

TEST(Excerpt, HasNestedTypesGroupsAndExtensions) {
  ExpectExcerptIsTheSame(Protos(R"(
    message Unused { optional M m = 1; }
    message Outer {
      message Inner { optional Kind kind = 1 [default = B]; }
      enum Kind { A = 0; B = 1; }
      extend M { optional Inner within = 101; }
      optional Unused unused = 1;
    }
    extend M { repeated google.protobuf.Timestamp times = 100; }
    message M {
      optional string name = 1 [json_name = "other"];
      optional group Part = 2 { map<string, Outer.Inner> by_name = 3; }
      extensions 100 to 200;
    })",
                                "proto2"));
}

TEST(Excerpt, OfARandomSchemaCompilesToTheSamePlans) {
  for (int seed = 0; seed < 100; ++seed) {
    Random random(seed);
    const RandomSchema schema = MakeRandomSchema(random);
    ExpectExcerptIsTheSame(Protos(schema.body, schema.syntax));
  }
}

}  // namespace
}  // namespace asof::test
