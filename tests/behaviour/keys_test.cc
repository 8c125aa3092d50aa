#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::ElementsAre;
using testing::ElementsAreArray;

constexpr const char* kCompound = R"(
  enum Kind { NONE = 0; SOME = 1; }
  message Key {
    google.protobuf.StringValue site = 1;
    google.protobuf.StringValue id = 2;
    Kind kind = 3;
  }
  message M { Key key = 1; string name = 2; int32 n = 3; })";

std::vector<std::string> KeyChosenFor(const std::string& proto, const ModelOptions& options = {}) {
  TestStore store("");
  return Must(store.Register(proto, {.models = {"M"}, .model_options = options})).at(0).key;
}

// Writes the resources last to first, and expects them listed first to last, materialized or not.
void ExpectOrder(const std::string& fields, const std::vector<std::string>& resources) {
  const TestStore store("message M {" + fields + "}");
  std::vector<std::string> expected;
  for (auto each = resources.rbegin(); each != resources.rend(); ++each) {
    Must(store.Set(*each));
    expected.insert(expected.begin(), store.Text(store.Bytes(*each)));
  }
  EXPECT_THAT(store.List(), ElementsAreArray(expected));
  store.Materialize();
  EXPECT_THAT(store.List(), ElementsAreArray(expected));
}

TEST(Keys, AreChosenInTheOrderOfTheRules) {
  EXPECT_THAT(KeyChosenFor(kCompound, {.key = {"n", "name"}}), ElementsAre("n", "name"));
  EXPECT_THAT(KeyChosenFor("message K { int32 a = 1; }"
                           "message M { K key = 1; int32 id = 2 [(asof.key) = true]; }"),
              ElementsAre("id"));
  EXPECT_THAT(KeyChosenFor(kCompound), ElementsAre("key.site", "key.id", "key.kind"));
  EXPECT_THAT(KeyChosenFor("message M { string key = 1; string name = 2; }"), ElementsAre("name"));
}

TEST(Keys, AModelWithNoneIsRefusedUnlessItIsASingleton) {
  TestStore store("");
  EXPECT_TRUE(Fails(store.Register("message M { int32 a = 1; }"), kInvalid, "no key"));
  Must(store.Register("message M { option (asof.singleton) = true; int32 a = 1; int32 b = 2; }",
                      {}));
  EXPECT_EQ(store.Get(""), "NOT_FOUND");
  const Time empty = Must(store.Set(""));
  Must(store.Set("a: 1"));
  Must(store.Set("b: 2"));
  store.Materialize();
  EXPECT_EQ(store.Get("", empty), "");
  EXPECT_THAT(store.List(), ElementsAre("a: 1 b: 2"));
}

TEST(Keys, AMapOrAOneofCannotBeAPart) {
  TestStore store("");
  for (const char* field : {"map<string, string> a = 1;", "oneof o { int32 a = 1; }"}) {
    EXPECT_TRUE(Fails(store.Register(Cat("message K {", field, "} message M { K key = 1; }")),
                      kInvalid, "key.a cannot be part of a key"));
  }
}

TEST(Keys, MustBeFullySpecified) {
  const TestStore store(kCompound);
  EXPECT_TRUE(Fails(store.Set("n: 1"), kInvalid, "key.site is missing"));
  EXPECT_TRUE(Fails(store.Set("key { site { value: 'a' } }"), kInvalid, "key.id is missing"));
  EXPECT_EQ(store.Get("key { site {} }"), "INVALID_ARGUMENT");
  Must(store.Set("key { site {} id {} } n: 1"));
  EXPECT_EQ(store.Get("key { site {} id {} kind: NONE }"), "key { site { } id { } } n: 1");
  EXPECT_TRUE(Fails(TestStore().Set("name: '' n: 1"), kInvalid, "name is missing"));
  EXPECT_TRUE(Fails(TestStore(kSimpleModel, {}, {.key = {"text"}}).Set("n: 1"), kInvalid,
                    "text is missing"));
}

TEST(Keys, AnOptionalPartThatIsAbsentEqualsEmpty) {
  const TestStore store(kCompound, {}, {.optional_key = {"id"}});
  Must(store.Set("key { site { value: 'a' } } n: 1"));
  Must(store.Set("key { site { value: 'a' } id {} } name: 'x'"));
  EXPECT_THAT(store.List(), ElementsAre(R"(key { site { value: "a" } id { } } name: "x" n: 1)"));
}

TEST(Keys, NumbersAreListedByValue) {
  ExpectOrder("sint64 id = 1 [(asof.key) = true];",
              {"id: -9223372036854775808", "id: -256", "id: -255", "id: -1", "id: 0", "id: 2",
               "id: 10", "id: 256", "id: 9223372036854775807"});
  ExpectOrder("fixed64 id = 1 [(asof.key) = true];",
              {"id: 0", "id: 1", "id: 18446744073709551615"});
  ExpectOrder("double id = 1 [(asof.key) = true];",
              {"id: -inf", "id: -2.5", "id: -1e-300", "id: 0", "id: 0.5", "id: 3", "id: inf"});
  ExpectOrder("google.protobuf.Timestamp t = 1 [(asof.key) = true];",
              {"t { seconds: -1 nanos: 5 }", "t {}", "t { nanos: 1 }", "t { seconds: 1 }"});
}

TEST(Keys, StringsAreListedByBytesPartByPart) {
  ExpectOrder("string a = 1 [(asof.key) = true]; bytes b = 2 [(asof.key) = true];",
              {"", R"(b: '\0')", R"(b: '\0\0')", R"(b: '\377')", R"(a: '\0')", "a: 'a'",
               "a: 'a' b: 'b'", R"(a: 'a' b: '\377')", R"(a: 'a\0')", "a: 'ab'", "a: 'é'"});
  ExpectOrder("repeated string path = 1 [(asof.key) = true];",
              {"", "path: ''", "path: ['', '']", "path: 'a'", "path: ['a', 'b']", "path: 'ab'"});
}

TEST(Keys, LongOnesThatDifferOnlyAtTheEndAreDifferentResources) {
  TestStore store;
  std::vector<std::string> resources;
  for (const size_t length : {399U, 460U, 461U, 462U, 463U, 464U, 510U, 511U, 512U, 4095U}) {
    for (const char* last : {"a", "b"}) {
      resources.push_back(Cat("name: \"", std::string(length, 'x'), last, "\" n: ", length));
      // Enough to seal a chunk, whose row has the longest key.
      for (int i = 0; i < 33; ++i) store->SetAsync("M", store.Bytes(resources.back()), {}, nullptr);
    }
  }
  store.Reopen();
  store.Materialize();
  EXPECT_THAT(store.List(), testing::UnorderedElementsAreArray(resources));
  for (const std::string& resource : resources) {
    EXPECT_THAT(store.Values(store->History("M", store.Bytes(resource))),
                ElementsAreArray(std::vector(33, resource)));
  }
}

TEST(Keys, AListingLongerThanAPageSkipsNothing) {
  const TestStore store("message M { int32 id = 1 [(asof.key) = true]; }");
  std::vector<std::string> expected;
  for (int i = 1; i <= 1000; ++i) expected.push_back(Cat("id: ", i));
  for (const size_t parity : {0U, 1U}) {
    store.Materialize();
    for (size_t i = parity; i < expected.size(); i += 2) {
      store->SetAsync("M", store.Bytes(expected[i]), {}, nullptr);
    }
    Must(store.Set("id: 1"));
  }
  EXPECT_EQ(store.List(), expected);
}

TEST(Keys, OfOnePartCanBePlainText) {
  const TestStore store(
      "message K { google.protobuf.Int32Value id = 1; } message M { K key = 1; }");
  EXPECT_EQ(store.Text(Must(store->ParseKey("M", "-7"))), "key { id { value: -7 } }");
  EXPECT_TRUE(Fails(store->ParseKey("M", "seven"), kInvalid, "key.id"));
  EXPECT_TRUE(Fails(TestStore(kCompound)->ParseKey("M", "a"), kInvalid, "several parts"));
  const TestStore bytes("message M { bytes id = 1 [(asof.key) = true]; }");
  EXPECT_EQ(bytes.Text(Must(bytes->ParseKey("M", "abcd"))), R"(id: "abcd")");
}

}  // namespace
}  // namespace asof::test
