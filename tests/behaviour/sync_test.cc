// Sync, and the plans that a dry run returns.
#include "tests/support/dumps.h"
#include "tests/support/plans.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::ElementsAre;

class Syncing : public testing::Test {
 protected:
  absl::StatusOr<Applied> Sync(const std::vector<std::string>& texts, const SyncOptions& sync = {},
                               const WriteOptions& options = {}) const {
    return store_->Sync("M", RowsOf(store_.AllBytes(texts)), sync, options);
  }

  TestStore store_;
};

TEST_F(Syncing, WritesOnlyWhatDiffersInOneCommit) {
  Must(Sync({"name: 'same' n: 1", "name: 'gone'", "name: 'changed' n: 1 text: 't' list: 1"}));
  const Time before = store_.LastCommit();
  const Applied applied = Must(
      Sync({"name: 'new'", "name: 'changed' list: 2", "name: 'same' n: 1"}, {}, {.author = "job"}));
  EXPECT_EQ(Counts(applied), "+1 ~1 -1");
  EXPECT_EQ(applied.unchanged, 1);
  EXPECT_THAT(store_.List(),
              ElementsAre(R"(name: "changed" list: 2)", R"(name: "new")", R"(name: "same" n: 1)"));
  EXPECT_THAT(LogOf(*store_, {.since = before}), ElementsAre("job +1 ~1 -1"));
  EXPECT_EQ(store_.LastCommit(), applied.time);
  EXPECT_EQ(Must(store_->GetOne("M", store_.Bytes("name: 'same'"))).time, before);
}

TEST_F(Syncing, WritesNothingIfNothingDiffers) {
  const Time first = Must(Sync({"name: 'a' n: 1"})).time;
  const Applied again = Must(Sync({"name: 'a' n: 1"}, {}, {.request_id = "r"}));
  EXPECT_EQ(Counts(again), "+0 ~0 -0");
  EXPECT_EQ(again.time, first);
  EXPECT_EQ(store_.LastCommit(), first);
}

TEST_F(Syncing, ARetryDoesNotOverwriteLaterWork) {
  const Rows rows = RowsOf({store_.Bytes("name: 'a'")});
  EXPECT_EQ(Must(store_->Sync("M", rows, {}, {.request_id = "r"})).created, 1);
  EXPECT_EQ(Must(store_->Sync("M", rows, {}, {.request_id = "r"})).unchanged, 1);
  Must(store_.Set("name: 'a' n: 1"));
  EXPECT_TRUE(Fails(store_->Sync("M", rows, {}, {.request_id = "r"}), kInvalid, "request id"));
}

TEST_F(Syncing, KeepsWhatIsMissingOrUnderAnotherParentIfAsked) {
  Must(Sync({"name: 'p/1/c/a'", "name: 'p/1/c/b'", "name: 'p/2/c/a'"}));
  EXPECT_EQ(Counts(Must(Sync({"name: 'p/3/c/a'"}, {.keep_missing = true}))), "+1 ~0 -0");
  EXPECT_EQ(Counts(Must(Sync({"name: 'p/1/c/a'"}, {.parent = "p/1"}))), "+0 ~0 -1");
  EXPECT_EQ(store_.List().size(), 3);
  EXPECT_TRUE(Fails(Sync({"name: 'p/1/c/a'", "name: 'p/2/c/a'"}, {.parent = "p/1"}), kInvalid,
                    R"(line 2: "p/1" is not the parent)"));
}

TEST_F(Syncing, RefusesADuplicateKeyABadRowAndNoRows) {
  const Time before = Must(Sync({"name: 'kept'"})).time;
  EXPECT_TRUE(Fails(Sync({"name: 'a'", "name: 'b'", "name: 'a' n: 1"}), kInvalid,
                    R"(line 3: t.M with name="a" is a duplicate of line 1)"));
  EXPECT_TRUE(Fails(Sync({"name: 'a'", "n: 1"}), kInvalid, "line 2"));
  const auto heedless = [&](const AddRow& add) {
    add("\xff", 0).IgnoreError();
    return absl::OkStatus();
  };
  EXPECT_TRUE(Fails(store_->Sync("M", heedless), kInvalid, "values[0]"));
  EXPECT_TRUE(Fails(Sync({}), kInvalid, "--allow-empty"));
  EXPECT_TRUE(Fails(Sync({"name: 'a'"}, {}, {.must_not_exist = true}), kInvalid));
  EXPECT_EQ(store_.LastCommit(), before);
  EXPECT_EQ(Counts(Must(Sync({}, {.allow_empty = true}))), "+0 ~0 -1");
}

TEST_F(Syncing, NeverOverwritesAWriteThatCameMeanwhile) {
  Must(Sync({"name: 'a' n: 1", "name: 'b' n: 1"}));
  for (const char* concurrent : {"name: 'a' n: 7", "name: 'b' n: 7", "name: 'c' n: 7"}) {
    Time written;
    const auto rows = [&](const AddRow& add) {
      written = Must(store_.Set(concurrent));
      return RowsOf(store_.AllBytes({"name: 'a' n: 2", "name: 'c'"}))(add);
    };
    EXPECT_TRUE(Fails(store_->Sync("M", rows), kAborted, "nothing was written")) << concurrent;
    EXPECT_EQ(store_.LastCommit(), written);
  }
}

TEST_F(Syncing, APlanAppliesOnceUnlessOneOfItsResourcesHasChanged) {
  const Time before = Must(Sync({"name: 'a' n: 1", "name: 'b'", "name: 'other'"})).time;
  const std::vector<std::string> snapshot = {"name: 'a' n: 2", "name: 'c'", "name: 'other'"};
  const Applied planned =
      Must(store_.OpenReader()->Sync("M", RowsOf(store_.AllBytes(snapshot)), {.dry_run = true}));
  EXPECT_EQ(Counts(planned), "+1 ~1 -1");
  EXPECT_EQ(store_.LastCommit(), before);
  Must(store_.Set("name: 'other' n: 1"));
  const Applied applied = Must(store_->CommitPlan(planned.plan, {.request_id = "r"}));
  EXPECT_EQ(Counts(applied), "+1 ~1 -1");
  EXPECT_EQ(store_.Get("name: 'a'"), R"(name: "a" n: 2)");
  EXPECT_EQ(Must(store_->CommitPlan(planned.plan, {.request_id = "r"})).time, applied.time);
  EXPECT_TRUE(Fails(store_->CommitPlan(planned.plan), kAborted, R"(name="a")"));
  const std::string key = store_.Bytes("name: 'z'");
  EXPECT_TRUE(Fails(store_->CommitPlan({{"M", key}, {"M", key}}), kInvalid, "writes[1]"));
  EXPECT_TRUE(Fails(store_->CommitPlan({{"M", key, std::nullopt, true}}), kInvalid, "deletes"));
  EXPECT_EQ(store_.LastCommit(), applied.time);
}

TEST_F(Syncing, MatchesKeysThatAreTooLongToBeKeptInOrder) {
  std::vector<std::string> texts;
  texts.reserve(40);
  for (int i = 0; i < 40; ++i) texts.push_back(Cat("name: '", std::string(600, 'k'), i, "'"));
  Must(Sync({texts.begin(), texts.begin() + 30}));
  texts[15] += " n: 1";
  const Applied applied = Must(Sync({texts.begin() + 10, texts.end()}));
  EXPECT_EQ(Counts(applied), "+10 ~1 -10");
  EXPECT_EQ(applied.unchanged, 19);
}

// The rows are more than one run of the sort, and their commit is more than a request may be.
TEST_F(Syncing, ASnapshotMayBeLargerThanMemoryIsSpentOn) {
  std::vector<std::string> values;
  values.reserve(20);
  for (int i = 0; i < 20; ++i) {
    values.push_back(store_.Bytes(Cat("name: '", 100 + i * 7 % 20, "'")) + '\x1a');
    log::AppendSized(std::string(1 << 20, 'x'), values.back());
  }
  EXPECT_EQ(Counts(Must(store_->Sync("M", RowsOf(values)))), "+20 ~0 -0");
  EXPECT_EQ(Must(store_->Sync("M", RowsOf(values))).unchanged, 20);
  values.push_back(values.front());
  EXPECT_TRUE(Fails(store_->Sync("M", RowsOf(values)), kInvalid, "duplicate of line 1"));
}

TEST_F(Syncing, OneCommitHoldsOverAHundredThousandChanges) {
  constexpr int kCount = 100'001;
  const auto rows = [&](const AddRow& add) -> absl::Status {
    for (int i = 0; i < kCount; ++i) ASOF_RETURN_IF_ERROR(add(Cat("\x0a\x06", 200'000 - i), 0));
    return absl::OkStatus();
  };
  EXPECT_EQ(Must(store_->Sync("M", rows)).created, kCount);
  EXPECT_THAT(LogOf(*store_), ElementsAre(Cat(" +", kCount, " ~0 -0")));
  const Scratch scratch;
  Must(ReplayText(scratch / "copy", DumpOf(store_.path())));
  EXPECT_EQ(LogOf(*Must(Open(scratch / "copy"))), LogOf(*store_));
}

}  // namespace
}  // namespace asof::test
