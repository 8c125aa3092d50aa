#include "core/json/print.h"
#include "core/json/read.h"
#include "core/schema/types.h"
#include "core/store/engine.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

constexpr size_t kMiB = 1 << 20;

constexpr const char* kLimitsModel = R"(
  message M {
    string name = 1;
    string a = 2;
    string b = 3;
    M inner = 4;
    google.protobuf.Timestamp at = 5;
    google.protobuf.Duration length = 6;
    google.protobuf.Any any = 7;
    google.protobuf.Value value = 8;
    repeated fixed32 numbers = 9;
    map<string, M> children = 10;
  })";

class Limits : public testing::Test {
 protected:
  // A resource called "k" with one string field of this size. The key takes 3 bytes, and the tag
  // and the length of a string of some MiB take 5.
  std::string Large(const std::string& field, size_t size) const {
    const MessagePtr message = store_.protos().Parse("M", store_.Bytes("name: 'k'"));
    message->GetReflection()->SetString(
        message.get(), message->GetDescriptor()->FindFieldByName(field), std::string(size, 'x'));
    return message->SerializeAsString();
  }

  std::string Nested(int levels) const {
    std::string text = "a: 'deep'";
    for (int i = 1; i < levels; ++i) text = Cat("inner { ", text, " }");
    return "name: 'k' " + text;
  }

  // The write is refused, and leaves no commit behind.
  testing::AssertionResult Refuses(const std::string& bytes, const std::string& text,
                                   const WriteOptions& options = {}) const {
    const Time before = store_.LastCommit();
    const auto result = store_->Set("M", bytes, options);
    EXPECT_EQ(store_.LastCommit(), before);
    return Fails(result, kInvalid, text);
  }

  TestStore store_{kLimitsModel};
};

TEST_F(Limits, AResourceCanBeFourMiB) {
  ASSERT_EQ(Large("a", 4 * kMiB - 8).size(), 4 * kMiB);
  EXPECT_TRUE(Refuses(Large("a", 4 * kMiB - 7), "limit of 4 MiB"));
  Must(store_->Set("M", Large("a", 4 * kMiB - 8)));
  store_.Reopen();
  EXPECT_EQ(Must(store_->GetOne("M", Large("a", 0))).value.size(), 4 * kMiB);
}

TEST_F(Limits, TheSetThatWouldMergePastFourMiBIsRefused) {
  Must(store_->Set("M", Large("a", 2 * kMiB)));
  const auto check = [&] { EXPECT_TRUE(Refuses(Large("b", 2 * kMiB - 11), "limit of 4 MiB")); };
  // The second string's length takes 3 bytes, and not 4.
  check();
  store_.Materialize();
  check();
  store_.Reopen();
  check();
  Must(store_->Set("M", Large("b", 2 * kMiB - 12)));
  EXPECT_EQ(Must(store_->GetOne("M", Large("a", 0))).value.size(), 4 * kMiB);
}

TEST_F(Limits, TheMergedSizeCountsWritesOfTheSameGroup) {
  std::vector<bool> accepted;
  for (const char* field : {"a", "b", "a"}) {
    store_->SetAsync("M", Large(field, 2 * kMiB), {},
                     [&](const auto& set) { accepted.push_back(set.ok()); });
  }
  store_.Close();
  EXPECT_THAT(accepted, testing::ElementsAre(true, false, true));
}

TEST_F(Limits, AnUpdateCountsOnlyWhatItsMaskNames) {
  Must(store_->Set("M", Large("a", 3 * kMiB)));
  EXPECT_TRUE(Fails(store_->Update("M", Large("b", 2 * kMiB), {.mask = "b"}), kInvalid, "4 MiB"));
  Must(store_->Update("M", Large("b", 5 * kMiB), {.mask = "at"}));
  Must(store_->Update("M", Large("b", 2 * kMiB), {.mask = "a,b"}));
  Must(store_.Delete("name: 'k'"));
  EXPECT_TRUE(
      Fails(store_->Update("M", Large("b", 5 * kMiB), {.mask = "at", .allow_missing = true}),
            kInvalid, "4 MiB"));
}

TEST_F(Limits, WhatIsReplacedOrDeletedDoesNotCount) {
  for (int i = 0; i < 3; ++i) Must(store_->Set("M", Large("a", 3 * kMiB)));
  Must(store_.Delete("name: 'k'"));
  EXPECT_EQ(Must(store_->Set("M", Large("b", 3 * kMiB))).value, Large("b", 3 * kMiB));
}

TEST_F(Limits, AKeyCanBeFourKiB) {
  const auto named = [](size_t size) { return Cat("name: \"", std::string(size, 'k'), "\""); };
  EXPECT_TRUE(Refuses(store_.Bytes(named(4097)), "limit of 4 KiB"));
  Must(store_.Set(named(4096)));
  EXPECT_EQ(store_.Get(named(4096)), named(4096));
}

TEST_F(Limits, ARequestCanBeSixteenMiB) {
  const std::string value = store_.Bytes("name: 'k'");
  WriteOptions options{.comment = std::string(16 * kMiB - value.size(), 'c')};
  Must(store_->Set("M", value, options));
  EXPECT_EQ(Must(Must(store_->History("M", value)).Next())->comment, options.comment);
  options.author = "a";
  EXPECT_TRUE(Refuses(value, "limit of 16 MiB", options));
}

TEST_F(Limits, AMaskCanBe256KiBAndCountsForEachRequestThatItServes) {
  const std::string mask = Cat("children.", std::string((256 << 10) - 9, 'k'));
  BatchUpdateRequest<std::string> batch{.update = {.mask = mask, .allow_missing = true}};
  for (int i = 0; i < 63; ++i) batch.requests.push_back({store_.Bytes(Cat("name: '", i, "'"))});
  Must(store_->BatchUpdate("M", batch));
  batch.requests.push_back({store_.Bytes("name: 'k'")});
  EXPECT_TRUE(Fails(store_->BatchUpdate("M", batch), kInvalid, "limit of 16 MiB"));
  EXPECT_TRUE(
      Fails(store_.Update("name: '0'", {.mask = mask + "k"}), kInvalid, "limit of 256 KiB"));
}

TEST_F(Limits, ItemsThatRepeatALargeCommentAreNotAllInOneGroup) {
  const log::Journal& journal = store_.engine().journal();
  const uint64_t syncs = journal.append_count();
  const auto outcomes = Must(store_->SetSome("M", std::vector(12, store_.Bytes("name: 'k'")),
                                             {.comment = std::string(2 * kMiB, 'c')}));
  EXPECT_EQ(outcomes.times.size(), 12U);
  EXPECT_GE(journal.append_count(), syncs + 4);
}

TEST_F(Limits, SixtyFourLevelsCanBeReadBackAndPrinted) {
  EXPECT_TRUE(Refuses(store_.Bytes(Nested(65)), "limit of 64 levels"));
  Must(store_.Set(Nested(64)));
  Must(store_.Set(Nested(64)));
  const std::string stored = Must(store_->GetOne("M", store_.Bytes("name: 'k'"))).value;
  EXPECT_EQ(stored, store_.Bytes(Nested(64)));
  const auto types = Must(core::Types::Build(store_.protos().files()));
  std::string json;
  core::AppendJson(*types->Find("t.M"), stored, json);
  EXPECT_EQ(Must(core::JsonToWire(*types->Find("t.M"), Must(core::ParseJson(json)))), stored);
}

TEST_F(Limits, WhatCouldNotBeReadBackIsRefusedWithItsPath) {
  const auto refuses = [&](const std::string& text, const std::string& error) {
    return Refuses(store_.Bytes("name: 'k' " + text), error);
  };
  EXPECT_TRUE(refuses("at { seconds: 253402300800 }", "at: "));
  EXPECT_TRUE(refuses("inner { at { seconds: -62135596801 } }", "inner.at: "));
  EXPECT_TRUE(refuses("at { nanos: -1 }", "at: "));
  EXPECT_TRUE(refuses("length { seconds: 1 nanos: -1 }", "length: "));
  EXPECT_TRUE(refuses("any { type_url: 'type.googleapis.com/no.Such' }", "no.Such"));
  EXPECT_TRUE(refuses(R"(any { type_url: 'x/t.M' value: '\377' })", "any: "));
  EXPECT_TRUE(refuses("value {}", "value: "));
  EXPECT_TRUE(refuses("value { number_value: nan }", "NaN"));
  Must(store_.Set("name: 'k' at { seconds: 253402300799 nanos: 999999999 }"));
  Must(store_.Set("name: 'k' at { seconds: -62135596800 } any { type_url: 'x/t.M' }"));
}

TEST_F(Limits, MalformedBytesAreRefused) {
  const std::string key = store_.Bytes("name: 'k'");
  using std::string_literals::operator""s;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"\x12\x05x"s, "not a valid t.M"},                                 // Cut short.
      {"\x12\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"s, "not a valid"},  // A huge length.
      {"\x00\x00"s, "not a valid"},                                      // Field 0.
      {"\x16"s, "not a valid"},                                          // Wire type 6.
      {"\x14"s, "not a valid"},                                          // The end of no group.
      {std::string(100'000, '\x23'), "not a valid"},                     // Groups with no end.
      {"\x10\x01"s, "a: wire type 0"},
      {"\xf8\x01\x01"s, "no field number 31"},
      {"\x22\x03\xf8\x01\x01"s, "inner: t.M has no field number 31"},
      {"\x4a\x03\x01\x02\x03"s, "numbers: the packed list is cut short"},
      {"\x12\x01\xff"s, "a: the string is not valid UTF-8"},
      {"\x12\x02\xc0\x80"s, "UTF-8"},      // Overlong.
      {"\x12\x03\xed\xa0\x80"s, "UTF-8"},  // A surrogate.
      {"\x52\x03\x0a\x01\xff"s, "children: the string is not valid UTF-8"},
  };
  for (const auto& [bytes, error] : cases) EXPECT_TRUE(Refuses(key + bytes, error)) << error;
  EXPECT_TRUE(Refuses(key, "author", {.author = "\xff"}));
  EXPECT_TRUE(Fails(store_->GetOne("M", "\xff"), kInvalid));
}

}  // namespace
}  // namespace asof::test
