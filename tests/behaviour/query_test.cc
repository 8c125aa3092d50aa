#include "models.pb.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::ElementsAre;

TEST(GetAll, RefusesWhatItCannotAnswer) {
  const TestStore store;
  const Time time = Must(store.Set("name: 'a'"));
  EXPECT_TRUE(
      Fails(store->GetAll("M", {.start = time, .end = time - kTick}), kInvalid, "after the end"));
  EXPECT_TRUE(Fails(store->GetAll("M", {.filters = {cases::v1::Book()}}), kInvalid,
                    "filters[0]: it is a cases.v1.Book"));
  EXPECT_TRUE(Fails(store->GetAll("M", {.filters = {Filter("\xff")}}), kInvalid, "filters[0]"));
  EXPECT_TRUE(Fails(store->GetAll("M", {.mask = "n", .as_written = true}), kInvalid));
  EXPECT_THAT(store.Changes({.start = Time::max()}), ElementsAre(R"(INITIAL name: "a")"));
  EXPECT_THAT(store.Changes({.start = Time::min(), .end = Time::max()}),
              ElementsAre(R"(UPDATED name: "a")"));
}

TEST(GetAll, AResourceLeavesAFilterAndArrivesWhole) {
  const TestStore store;
  const Time start = Must(store.Set("name: 'a' n: 1 text: 't'"));
  for (const char* patch : {"list: 1", "n: 2", "list: 2", "n: 1"})
    Must(store.Set(Cat("name: 'a' ", patch)));
  Must(store.Delete("name: 'a'"));
  EXPECT_THAT(
      store.Changes({.start = start, .filters = {store.FilterOf("n: 1")}, .as_written = true}),
      ElementsAre(R"(INITIAL name: "a" n: 1 text: "t")", R"(UPDATED name: "a" list: 1)",
                  R"(LEFT name: "a")", R"(UPDATED name: "a" n: 1 text: "t" list: 2)",
                  R"(DELETED name: "a")"));
}

TEST(GetAll, AnEmptyPartInAFilterMatchesAnAbsentOne) {
  const TestStore store(
      "message K { string a = 1; google.protobuf.StringValue b = 2; } message M { K key = 1; }", {},
      {.optional_key = {"b"}});
  Must(store->SetSome("M", store.AllBytes({"key { a: 'x' }", "key { a: 'x' b { value: 'y' } }"})));
  EXPECT_THAT(store.Changes({.filters = {store.FilterOf("key { b {} }")}}),
              ElementsAre(R"(INITIAL key { a: "x" })"));
}

TEST(GetAll, FiltersAndParentsWorkOnKeysTooLongToBeOrdered) {
  const TestStore store;
  for (const size_t length : {455U, 458U, 460U, 600U}) {
    const std::string parent = "p/" + std::string(length, 'x');
    Must(store->SetSome(
        "M", store.AllBytes({Cat("name: '", parent, "/c/1'"), Cat("name: '", parent, "y/c/1'")})));
    store.Materialize();
    const std::string wanted = Cat("name: \"", parent, "/c/1\"");
    EXPECT_THAT(store.Changes({.parent = parent}), ElementsAre("INITIAL " + wanted));
    EXPECT_THAT(store.Changes({.filters = {store.FilterOf(wanted)}}),
                ElementsAre("INITIAL " + wanted));
  }
  EXPECT_EQ(Must(store->Count("M", {.parent = "p/-"})).count, 8U);
}

// What a query reads shows in what damage it notices, and here the other resources are damaged, in
// the journal and in the index.
TEST(GetAll, AKeyOrAParentCostsOnlyWhatItsResourcesChanged) {
  TestStore store;
  const Time start = Must(store.Set("name: 'shelves/b/books/1' n: 1"));
  for (int n = 2; n <= 3; ++n) {
    // A query looks at the rows and the blocks on either side of its own. These fill a block.
    const std::string text = Cat("text: '", std::string(20'000, 'x'), "'");
    Must(store.Set("name: 'shelves/b0' " + text));
    for (int i = 0; i < 40; ++i) {
      Must(store.Set(
          Cat("name: 'shelves/", i % 2 == 0 ? "a" : "c", "/books/", i, "' text: 'noise'")));
    }
    Must(store.Set("name: 'shelves/az' " + text));
    Must(store.Set(Cat("name: 'shelves/b/books/1' n: ", n)));
  }
  store.Materialize();
  store.Close();
  for (const auto& file : {store.path() / "journal.mdb", store.LayerPaths().at(0)})
    Damage(file, "noise");
  store.Reopen();
  EXPECT_EQ(store.Changes({.start = start, .parent = "shelves/b"}).size(), 3U);
  EXPECT_EQ(
      store.Changes({.start = start, .filters = {store.FilterOf("name: 'shelves/b/books/1'")}})
          .size(),
      3U);
  EXPECT_TRUE(Fails(Must(store->GetAll("M", {.start = start, .parent = "shelves/-"})).ToVector(),
                    kDataLoss));
}

// With more resources than commits, the journal is read through instead.
TEST(GetAll, GivesTheSameChangesFromTheJournalAsFromTheIndex) {
  const TestStore store;
  std::vector<std::string> values;
  for (int i = 100; i < 200; ++i) values.push_back(Cat("name: \"", i, "\""));
  const auto set = Must(store->SetSome("M", store.AllBytes(values)));
  for (const size_t end : {10U, 40U, 99U}) {
    std::vector<std::string> expected;
    for (size_t i = 0; i <= end; ++i) expected.push_back("UPDATED " + values[i]);
    EXPECT_EQ(store.Changes({.start = Time(), .end = set.times[end]}), expected);
  }
}

TEST(GetAll, BlameWithAMaskHasOnlyItsPaths) {
  const TestStore store;
  Must(store.Set("name: 'a' n: 1 text: 'x'"));
  const Time time = Must(store.Set("name: 'a' n: 2"));
  const auto blamed = Must(store->Blame("M", store.Bytes("name: 'a'"), {.mask = "n"}));
  ASSERT_EQ(blamed.fields.size(), 1U);
  EXPECT_EQ(blamed.fields[0].time, time);
}

}  // namespace
}  // namespace asof::test
