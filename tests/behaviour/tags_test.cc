// Tags, and what they mean for a prune.
#include "tests/support/dumps.h"
#include "tests/support/plans.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::ElementsAre;

TEST(Tags, NameTimesUntilTheyAreRemoved) {
  TestStore store;
  const Time first = Must(store.Set("name: 'a' n: 1"));
  const Time second = Must(store.Set("name: 'a' n: 2"));
  EXPECT_EQ(Must(store->AddTag("Q3 close")), (Tag{"Q3 close", second}));
  Must(store->AddTag("Q3", first, {.request_id = "r"}));
  EXPECT_EQ(Must(store->AddTag("Q3", first, {.request_id = "r"})).time, first);
  EXPECT_TRUE(Fails(store->AddTag("Q3"), kAlreadyExists));
  store.Reopen();
  EXPECT_THAT(Must(store->ListTags()), ElementsAre(Tag{"Q3", first}, Tag{"Q3 close", second}));
  EXPECT_EQ(Must(store.OpenReader()->ParseTime("tag:Q3")), first);
  EXPECT_EQ(Must(store->ParseTime("@0")), Time());
  Must(store->RemoveTag("Q3"));
  EXPECT_TRUE(Fails(store->ParseTime("tag:Q3"), kNotFound, "Q3"));
  EXPECT_TRUE(Fails(store->RemoveTag("Q3"), kNotFound));
  EXPECT_EQ(Must(store->AddTag("Q3", second)).time, second);
}

TEST(Tags, RefuseNamesAndTimesThatCouldNotBeUsed) {
  const TestStore store;
  for (const std::string& name : {Cat(""), Cat(" a"), Cat("a\nb"), std::string(201, 'n')})
    EXPECT_TRUE(Fails(store->AddTag(name), kInvalid)) << name;
  EXPECT_TRUE(Fails(store->AddTag("a", Time::max()), kInvalid, "future"));
  const Time first = Must(store.Set("name: 'a' n: 1"));
  Must(store->Prune(Must(store.Set("name: 'a' n: 2"))));
  EXPECT_TRUE(Fails(store->AddTag("a", first), kOutOfRange));
}

TEST(Tags, HoldUpAPruneUnlessItIsForced) {
  const TestStore store;
  Must(store.Set("name: 'a' n: 1"));
  const Time tagged = Must(store.Set("name: 'a' n: 2"));
  Must(store->AddTag("kept"));
  const Time last = Must(store.Set("name: 'a' n: 3"));
  EXPECT_TRUE(Fails(store->Prune(last), kPrecondition, "\"kept\""));
  EXPECT_TRUE(Fails(store->Prune(last, {.dry_run = true}), kPrecondition, "\"kept\""));
  EXPECT_EQ(Must(store->Prune(tagged)).oldest, tagged);
  EXPECT_EQ(store.Get("name: 'a'", tagged), R"(name: "a" n: 2)");
  EXPECT_EQ(Must(store->Prune(last, {.force = true})).oldest, last);
  EXPECT_EQ(store.Get("name: 'a'", Must(store->ParseTime("tag:kept"))), "OUT_OF_RANGE");
  EXPECT_TRUE(store->Prune(Must(store.Set("name: 'a' n: 4"))).ok());
}

TEST(Tags, OutliveThePruningOfTheirCommitsAndSurviveAReplay) {
  FakeClock clock;
  const TestStore store(kSimpleModel, clock.Options());
  Must(store->AddTag("removed"));
  const Tag old = Must(store->AddTag("old"));
  Must(store->RemoveTag("removed"));
  const auto expect_replayed = [&](const std::vector<Tag>& tags) {
    const Scratch scratch;
    Must(ReplayText(scratch / "copy", DumpOf(store.path())));
    EXPECT_EQ(Must(Must(Open(scratch / "copy", {.read_only = true}))->ListTags()), tags);
    EXPECT_EQ(DumpOf(scratch / "copy"), DumpOf(store.path()));
    EXPECT_EQ(Must(store->ListTags()), tags);
    Must(Soundness(store.path()));
  };
  expect_replayed({old});
  clock.Move(std::chrono::days(3));  // By then, a request id would be forgotten.
  Must(store->Prune(Must(store.Set("name: 'a'")), {.force = true}));
  expect_replayed({old});
  Must(store->RemoveTag("old"));
  Must(store->Prune(Must(store.Set("name: 'a'"))));
  expect_replayed({});
}

}  // namespace
}  // namespace asof::test
