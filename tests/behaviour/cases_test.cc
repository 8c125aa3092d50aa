// The worked examples of tests/cases. Protobuf's own JSON code reads what is expected.
#include <fstream>
#include <map>

#include "core/json/read.h"
#include "core/schema/types.h"
#include "google/protobuf/struct.pb.h"
#include "google/protobuf/util/json_util.h"
#include "models.pb.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

struct Case {
  std::string line;
  pb::Struct members;

  bool Has(const std::string& name) const { return members.fields().contains(name); }
  std::string Text(const std::string& name) const {
    return members.fields().at(name).string_value();
  }

  // With a key added.
  std::string Json(const std::string& name) const {
    pb::Struct value = members.fields().at(name).struct_value();
    pb::Struct key;
    const bool book = Text("model") == "Book";
    EXPECT_TRUE(pb::util::JsonStringToMessage(book ? R"({"name": "publishers/p/books/b"})"
                                                   : R"({"key": {"site": "s", "id": "d"}})",
                                              &key)
                    .ok());
    value.MergeFrom(key);
    std::string json;
    EXPECT_TRUE(pb::util::MessageToJsonString(value, &json).ok());
    return json;
  }
};

void PrintTo(const Case& each, std::ostream* out) { *out << each.Text("name"); }

std::vector<Case> LoadCases() {
  std::vector<Case> cases;
  std::ifstream file(ASOF_SOURCE_DIR "/tests/cases/updates.jsonl");
  for (Case each; std::getline(file, each.line); each.members.Clear()) {
    if (!pb::util::JsonStringToMessage(each.line, &each.members).ok()) std::abort();
    cases.push_back(each);
  }
  return cases;
}

class Cases : public testing::TestWithParam<Case> {
 protected:
  void SetUp() override {
    pb::FileDescriptorSet files;
    core::AddWithImports(*cases::v1::Device::descriptor()->file(), files);
    Must(store_->AddSchema(files, {.models = {"Device", "Book"}}));
    types_ = Must(core::Types::Build(files));
  }

  absl::StatusOr<std::string> Bytes(const std::string& member) const {
    return core::JsonToWire(*types_->Find(model_), Must(core::ParseJson(GetParam().Json(member))));
  }

  absl::StatusOr<std::string> Apply(const std::string& key) const {
    const Case& each = GetParam();
    UpdateOptions update;
    if (each.Has("mask")) update.mask = each.Text("mask");
    if (each.Text("op") == "get") {
      ASOF_ASSIGN_OR_RETURN(const auto found, store_->GetOne(model_, key, {.mask = update.mask}));
      return found.value;
    }
    if (each.Has("options")) {
      for (const pb::Value& option : each.members.fields().at("options").list_value().values()) {
        const std::map<std::string, bool*> flags = {{"replace_repeated", &update.replace_repeated},
                                                    {"replace_messages", &update.replace_messages}};
        *flags.at(option.string_value()) = true;
      }
    }
    ASOF_ASSIGN_OR_RETURN(const std::string value, Bytes("value"));
    ASOF_ASSIGN_OR_RETURN(const auto written, each.Text("op") == "set"
                                                  ? store_->Set(model_, value)
                                                  : store_->Update(model_, value, update));
    return Must(store_->GetOne(model_, key, {.at = written.time})).value;
  }

  void ExpectSame(const std::string& bytes, const std::string& member) const {
    const MessagePtr actual(
        pb::MessageFactory::generated_factory()
            ->GetPrototype(pb::DescriptorPool::generated_pool()->FindMessageTypeByName(model_))
            ->New());
    const MessagePtr expected(actual->New());
    ASSERT_TRUE(actual->ParseFromString(bytes));
    ASSERT_TRUE(pb::util::JsonStringToMessage(GetParam().Json(member), expected.get()).ok());
    EXPECT_EQ(actual->DebugString(), expected->DebugString());
  }

  const std::string model_ = "cases.v1." + GetParam().Text("model");
  TestStore store_{""};
  std::unique_ptr<const core::Types> types_;
};

TEST_P(Cases, Holds) {
  const Case& each = GetParam();
  const auto before = Must(store_->Set(model_, Must(Bytes("before"))));
  const absl::StatusOr<std::string> after = Apply(before.value);
  if (each.Has("error")) {
    EXPECT_EQ(absl::StatusCodeToString(after.status().code()), each.Text("error"));
    const auto now = Must(store_->GetOne(model_, before.value));
    ExpectSame(now.value, "before");
    EXPECT_EQ(now.read_time, before.time);
  } else {
    ExpectSame(Must(after), "after");
  }
}

INSTANTIATE_TEST_SUITE_P(Worked, Cases, testing::ValuesIn(LoadCases()));

}  // namespace
}  // namespace asof::test
