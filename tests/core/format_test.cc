// Bytes that outlive an upgrade. See tests/fixtures/README.md.
#include <gtest/gtest.h>

#include "absl/strings/escaping.h"
#include "core/catalog/target.h"
#include "core/read/position.h"
#include "core/store/engine.h"
#include "core/write/origin.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using namespace std::chrono_literals;

std::string Hex(std::string_view bytes) { return absl::BytesToHexString(ToAbsl(bytes)); }

std::string EncodedKeyOf(const std::string& fields, const std::string& key) {
  const TestStore store("message M {" + fields + "}");
  const core::Model& model = *Must(store.engine().schema().FindModel("M"));
  return Hex(Must(core::Target::KeyOf(model, store.Bytes(key))).bytes());
}

TEST(Format, KeysAreEncodedAsItSays) {
  const auto of = [](const std::string& type, const std::string& key) {
    return EncodedKeyOf(type + " k = 1 [(asof.key) = true];", key);
  };
  EXPECT_EQ(of("int64", ""), "000180");
  EXPECT_EQ(of("int64", "k: 258"), "0001fe02010280");
  EXPECT_EQ(of("sint32", "k: -258"), "000101fdfefd80");
  EXPECT_EQ(of("bool", "k: true"), "0001fe010180");
  EXPECT_EQ(of("float", "k: 1.5"), "0001fe083ff800000000000080");
  EXPECT_EQ(of("double", "k: -1.5"), "000101f7c007ffffffffffff80");
  EXPECT_EQ(of("string", "k: 'ab'"), "0001fe62630080");
  EXPECT_EQ(of("bytes", R"(k: '\377\1')"), "0001feffc0a00080");
  EXPECT_EQ(of("repeated string", "k: ['a', '']"), "0001fe01620001000080");
  EXPECT_EQ(of("google.protobuf.Timestamp", "k { seconds: 1 nanos: 2 }"), "0001fe0101fd010280");
  EXPECT_EQ(
      EncodedKeyOf("int32 a = 1 [(asof.key) = true]; int32 b = 2 [(asof.key) = true];", "b: -1"),
      "000102fefe80");
  const std::string ordered =
      Cat(std::string_view("\0\1\xfe", 3), std::string(600, 'b'), std::string_view("\0\x80", 2));
  EXPECT_EQ(of("string", Cat("k: '", std::string(600, 'a'), "'")),
            Hex(ordered.substr(0, 466) + log::Digest(ordered)));
}

constexpr const char* kEveryKind = R"(
  message Part { string id = 1 [(asof.key) = true]; int32 a = 2; int32 b = 3; }
  message M {
    string name = 1;
    repeated Part parts = 2;
    oneof choice { string text = 3; Part part = 4; }
    repeated sint32 list = 5;
    map<sint32, Part> by_number = 6;
    google.protobuf.BoolValue flag = 7;
    double ratio = 8;
  })";

// One of each call, with all that a retry is known by.
void WriteEveryKind(const TestStore& store) {
  const std::string key = store.Bytes("name: 'a'");
  const Time first = Must(store.Set(
      "name: 'a' parts { id: 'y' a: 1 } parts { id: 'x' } text: 't' list: [1, -1] ratio: 0.5",
      {.author = "ops", .comment = "first", .must_not_exist = true, .request_id = "set"}));
  Must(store.Set("name: 'a' parts { id: 'y' b: 2 } parts { id: 'w' } part { a: 1 } flag {}",
                 {.if_time = first, .request_id = std::string(500, 'i')}));
  Must(store.Update(
      "name: 'a' list: 2 by_number { key: -1 value { a: 1 b: 2 } } "
      "by_number { key: 1 value { a: 3 } }",
      {.mask = "list,by_number.-1.a,by_number.1,part.a,ratio"}, {.request_id = "update"}));
  Must(store->BatchUpdate(
      "M",
      {.update = {.mask = "text", .allow_missing = true},
       .requests = {{store.Bytes("name: 'b'")}, {store.Bytes("name: 'a' text: 'u'")}}},
      {.request_id = "batch"}));
  Must(store->Commit({{Write::Kind::kSet, "M", store.Bytes("name: 'c'")},
                      {Write::Kind::kDelete, "M", store.Bytes("name: 'b'")}},
                     {.request_id = "commit"}));
  Must(store->Revert("M", key, first, {.request_id = "revert"}));
  const core::Origin origin{std::string(16, 'c'), 7};
  Must(store->DeleteSome("M", store.AllBytes({"name: 'b'", "name: 'c'"}),
                         {.request_id = "some", .origin = &origin}));
  Must(store->DeleteAll("M", {}, {.request_id = "all"}));
}

TEST(Format, CommitsStatesAndPositionsKeepTheirBytes) {
  const FakeClock clock;
  const TestStore store(kEveryKind, clock.Options());
  Must(store.Set("name: 'initial'"));
  auto changes = Must(store->Subscribe("M"));
  WriteEveryKind(store);

  std::string lines;
  const log::Journal& journal = store.engine().journal();
  Must(journal.ForEachCommit({}, Must(journal.ReadEnd()).mark, {}, [&](const log::Commit& commit) {
    std::string storage;
    lines += Cat("commit ", Hex(commit.Body(storage)), "\n");
    return absl::OkStatus();
  }));
  // A position has since gained the history's fingerprint. One that lacks it still resumes.
  while (const auto change = Must(changes.Next(0s))) {
    core::Position position = Must(core::Position::Parse(change->position));
    position.history = 0;
    Must(store->Subscribe("M", {.resume = position.ToText()}));
    lines += Cat("change ", position.ToText(), " state:", Hex(change->value), "\n");
  }
  EXPECT_EQ(lines, ReadFile(ASOF_SOURCE_DIR "/tests/fixtures/v1/bytes.txt"));
}

}  // namespace
}  // namespace asof::test
