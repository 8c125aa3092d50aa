// Undo, and the log that says what there is to undo.
#include "tests/support/plans.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::ElementsAre;

constexpr const char* kUndoModels = R"(
  message M {
    string name = 1;
    int64 n = 2;
    string text = 3;
    map<string, Part> parts = 4;
    Part part = 5;
    oneof choice { string left = 6; string right = 7; }
  }
  message Part { int32 x = 1; int32 y = 2; }
  message N { string name = 1; int64 n = 2; })";

class Undoing : public testing::Test {
 protected:
  Undoing() { Must(store_.Register(kUndoModels, {.models = {"N"}})); }

  Time Put(const std::string& text, const std::string& author = "") const {
    return Must(store_.Update(text, {.allow_missing = true}, {.author = author}));
  }
  std::string A() const { return store_.Get("name: 'a'"); }

  TestStore store_{kUndoModels};
};

TEST_F(Undoing, TakesBackOneCommitFieldByFieldAndKeepsLaterWork) {
  Put("name: 'a' n: 1 parts { key: 'k' value { x: 1 } }");
  const Time bad = Put("name: 'a' n: 2 parts { key: 'k' value { x: 2 } } part { x: 2 }");
  Put("name: 'a' n: 2 text: 'later' parts { key: 'k' value { x: 2 y: 3 } } part { x: 2 }");
  const Applied applied = Must(store_->Undo({.commit = bad}, {.author = "me"}));
  EXPECT_EQ(A(), R"(name: "a" n: 1 text: "later" parts { key: "k" value { x: 1 y: 3 } })");
  EXPECT_THAT(LogOf(*store_, {.limit = 1}), ElementsAre("me +0 ~1 -0"));
  const Applied again = Must(store_->Undo({.commit = bad}));
  EXPECT_EQ(Counts(again), "+0 ~0 -0");
  EXPECT_EQ(again.unchanged, 1);
  EXPECT_EQ(store_.LastCommit(), applied.time);
}

TEST_F(Undoing, AFieldThatWasChangedAgainIsAConflictUnlessForced) {
  Put("name: 'a' n: 1");
  const Time bad = Put("name: 'a' n: 2 text: 'bad'");
  Put("name: 'a' n: 3 text: 'bad'");
  const Time last = Put("name: 'a' n: 2 text: 'bad' left: 'kept'");
  EXPECT_TRUE(Fails(store_->Undo({.commit = bad}), kPrecondition,
                    Cat(R"("n" of t.M with name="a" was changed again at )", FormatTime(last))));
  EXPECT_EQ(store_.LastCommit(), last);
  Must(store_->Undo({.commit = bad, .force = true}));
  EXPECT_EQ(A(), R"(name: "a" n: 1 left: "kept")");
}

TEST_F(Undoing, NoFieldComesBackIntoWhatHasBeenDeletedSince) {
  Put("name: 'a' text: 'old' parts { key: 'k' value { x: 1 y: 2 } }");
  const Time within = Put("name: 'a' text: 'old' parts { key: 'k' value { y: 2 } }");
  Put("name: 'a' text: 'old'");
  EXPECT_TRUE(Fails(store_->Undo({.commit = within}), kPrecondition, "\"parts.k\""));
  const Time cleared = Put("name: 'a'");
  Must(store_.Delete("name: 'a'"));
  Put("name: 'a' n: 2");
  EXPECT_TRUE(Fails(store_->Undo({.commit = cleared}), kPrecondition, "deleted or created again"));
}

TEST_F(Undoing, AMemberOfAOneofComesBackOnlyIfNoOtherHasTakenItsPlace) {
  Put("name: 'a' left: 'l'");
  const Time bad = Put("name: 'a'");
  Put("name: 'a' right: 'r'");
  EXPECT_TRUE(Fails(store_->Undo({.commit = bad}), kPrecondition, "\"left\""));
  Must(store_->Undo({.commit = bad, .force = true}));
  EXPECT_EQ(A(), R"(name: "a" left: "l")");
}

TEST_F(Undoing, ACreationIsTakenBackOnlyIfNothingWasBuiltOnIt) {
  const Time created = Put("name: 'a' n: 1");
  Put("name: 'a' n: 1 text: 'later'");
  EXPECT_TRUE(Fails(store_->Undo({.commit = created}), kPrecondition, "\"text\""));
  EXPECT_EQ(Counts(Must(store_->Undo({.commit = created, .force = true}))), "+0 ~0 -1");
}

TEST_F(Undoing, ADeletionIsTakenBackUnlessTheResourceWasCreatedAgain) {
  Put("name: 'a' n: 1");
  const Time changed = Put("name: 'a' n: 2");
  const Time deleted = Must(store_.Delete("name: 'a'"));
  EXPECT_TRUE(Fails(store_->Undo({.commit = changed}), kPrecondition, "was deleted"));
  EXPECT_EQ(Counts(Must(store_->Undo({.commit = deleted, .dry_run = true}))), "+1 ~0 -0");
  Put("name: 'a' text: 'new'");
  EXPECT_TRUE(Fails(store_->Undo({.commit = deleted}), kPrecondition, "created again"));
  Must(store_->Undo({.commit = deleted, .force = true}));
  EXPECT_EQ(A(), R"(name: "a" n: 2 text: "new")");
}

TEST_F(Undoing, ChoosesCommitsByTimeModelAndAuthor) {
  const Time start = Put("name: 'a' n: 1", "robot");
  Put("name: 'a' n: 2", "robot via token");
  EXPECT_EQ(LogOf(*store_, {.author = "token"}).size(), 1);
  Put("name: 'a' n: 2 text: 'kept'", "robots");
  const Time end = Must(store_->Set("N", store_.Bytes("name: 'n'"), {.author = "robot"})).time;
  Put("name: 'b'", "robot");
  const Applied planned = Must(store_->Undo(
      {.since = start, .until = end, .model = "M", .made_by = "robot", .dry_run = true}));
  EXPECT_EQ(Counts(planned), "+0 ~1 -0");
  EXPECT_EQ(Counts(Must(store_->Undo({.since = start, .made_by = "robot"}))), "+0 ~1 -2");
  EXPECT_THAT(store_.List(), ElementsAre(R"(name: "a" n: 1 text: "kept")"));
  EXPECT_TRUE(Fails(store_->CommitPlan(planned.plan), kAborted));
}

TEST_F(Undoing, RefusesWhatItCannotFind) {
  const Time first = Put("name: 'a' n: 1");
  const Time second = Put("name: 'a' n: 2");
  EXPECT_TRUE(Fails(store_->Undo({}), kInvalid));
  EXPECT_TRUE(Fails(store_->Undo({.commit = first, .since = first}), kInvalid));
  EXPECT_TRUE(Fails(store_->Undo({.commit = second - kTick}), kNotFound, "no commit"));
  EXPECT_TRUE(Fails(store_->Undo({.since = first, .model = "Other"}), kNotFound));
  Must(store_->Prune(second));
  EXPECT_TRUE(Fails(store_->Undo({.since = first}), kOutOfRange));
  Must(store_->Undo({.commit = second}));
  EXPECT_EQ(A(), R"(name: "a" n: 1)");
}

using Logging = Undoing;

TEST_F(Logging, ListsTheCommitsThatWroteResourcesNewestFirst) {
  const Time first = Put("name: 'a'", "one");
  const std::string a = store_.Bytes("name: 'a' n: 1");
  const Time second = Must(store_->Commit({{.model = "M", .value = a}, {.model = "N", .value = a}},
                                          {.author = "two"}))
                          .time;
  Must(store_->AddTag("tag"));
  Must(store_.Delete("name: 'a'", {.author = "one", .request_id = "r"}));
  EXPECT_THAT(LogOf(*store_), ElementsAre("one +0 ~0 -1", "two +1 ~1 -0", "one +1 ~0 -0"));
  EXPECT_THAT(LogOf(*store_, {.model = "N"}), ElementsAre("two +1 ~0 -0"));
  EXPECT_THAT(LogOf(*store_, {.author = "one", .limit = 1}), ElementsAre("one +0 ~0 -1"));
  EXPECT_THAT(LogOf(*store_, {.since = first, .until = second}), ElementsAre("two +1 ~1 -0"));
  EXPECT_THAT(LogOf(*store_, {.limit = 0}), ElementsAre());
  EXPECT_TRUE(Fails(store_->Log({.since = second, .until = first}), kInvalid));
  Must(store_->Prune(second));
  EXPECT_THAT(LogOf(*store_), ElementsAre("one +0 ~0 -1", "two +1 ~1 -0"));
  EXPECT_TRUE(Fails(store_->Log({.since = first}), kOutOfRange));
}

TEST_F(Logging, GivesALargeCommitsChangesInParts) {
  std::vector<std::string> texts;
  texts.reserve(9);
  for (int i = 0; i < 9; ++i)
    texts.push_back(Cat("name: '", i, "' text: '", std::string(100'000, 'x'), "'"));
  Must(store_->Sync("M", RowsOf(store_.AllBytes(texts))));
  const std::vector<LoggedCommit> parts =
      Must(Must(store_->Log({.limit = 1, .changes = true})).ToVector());
  ASSERT_EQ(parts.size(), 3);
  for (const LoggedCommit& part : parts) {
    EXPECT_EQ(part.continues, &part != &parts.back());
    EXPECT_EQ(part.created, 9);
    ASSERT_EQ(part.changes.size(), 3);
    EXPECT_EQ(part.changes[0].model, "t.M");
    EXPECT_THAT(part.changes[0].paths, ElementsAre("name", "text"));
  }
}

}  // namespace
}  // namespace asof::test
