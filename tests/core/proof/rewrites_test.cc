// Erases, backfills and retimes: their records, and what becomes of checkpoints.
#include <gmock/gmock.h>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "asof/backfill.h"
#include "core/operate/files.h"
#include "core/proof/check.h"
#include "core/store/engine.h"
#include "tests/core/proof/checkpoints.h"
#include "tests/support/dumps.h"
#include "tests/support/plans.h"

namespace asof::test {
namespace {

constexpr absl::StatusCode kAltered = absl::StatusCode::kDataLoss;

class Rewrites : public testing::Test {
 protected:
  Rewrites() {
    Must(store_.Set("name: 'secret' text: 'hidden-text'", {.author = "hidden-author"}));
    const auto set = [&](const std::string& name) {
      return Write{Write::Kind::kSet, "M", store_.Bytes(Cat("name: '", name, "' n: 1"))};
    };
    Must(store_->Commit({set("a"), set("secret"), set("other"), set("b")}, {.request_id = "all"}));
    Must(store_.Delete("name: 'secret'", {.comment = "hidden-comment"}));
    // Its record holds a message that names the resource.
    Must(store_->DeleteSome("M", store_.AllBytes({"name: 'secret'", "name: 'a'"}),
                            {.request_id = "some"}));
    Must(store_.Set("name: 'b' n: 2"));
    auto feed = Must(store_->Subscribe("M"));
    position_ = Must(feed.Next(std::chrono::seconds(60))).value().position;
    before_ = Must(store_->GetCheckpoint()).checkpoint;
  }

  void Erase(const std::string& name, bool keep_proofs) {
    store_.Close();
    Must(core::Erase(store_.path(), "M", store_.Bytes(Cat("name: '", name, "'")),
                     {.author = "legal", .comment = "request 7", .keep_proofs = keep_proofs}));
    store_.Reopen();
  }

  std::vector<Rewrite> Recorded() const { return Must(store_->GetCheckpoint()).rewrites; }

  // The check through a server must say what the one of the journal does.
  absl::Status Check() const {
    absl::Status status = Continuity(store_.path(), before_);
    EXPECT_EQ(core::CheckContinues(before_, Must(store_->GetCheckpoint({before_.size}))), status);
    return status;
  }

  void ExpectCopyIsTheSame() const {
    const Scratch scratch;
    Must(ReplayText(scratch / "copy", DumpOf(store_.path())));
    EXPECT_EQ(DumpOf(scratch / "copy"), DumpOf(store_.path()));
    EXPECT_EQ(CheckpointIn(scratch / "copy"), CheckpointIn(store_.path()));
    EXPECT_EQ(Must(core::Verify(scratch / "copy")).tree.rewrites, Recorded());
  }

  TestStore store_;
  Checkpoint before_;
  std::string position_;
};

TEST_F(Rewrites, AnEraseIsInTheLogAndAFailedCheckNamesIt) {
  Erase("secret", false);
  const LoggedCommit last = Must(Must(store_->Log({.limit = 1})).ToVector()).at(0);
  EXPECT_EQ(last.rewrite, (Rewrite{Rewrite::Kind::kErase, last.time, "legal", "request 7", "t.M", 3,
                                   false, before_}));
  EXPECT_EQ(Must(Must(store_->Log({.model = "M", .author = "legal"})).ToVector()).size(), 1U);
  EXPECT_TRUE(
      Must(Must(store_->Log({.model = "M", .author = "legal", .where = "n = 0"})).ToVector())
          .empty());
  EXPECT_TRUE(Fails(Check(), kAltered, R"(an erase of 3 updates of t.M by "legal")"));
  EXPECT_TRUE(Fails(store_->Subscribe("M", {.resume = position_}), kOutOfRange, "an erase"));
  EXPECT_TRUE(Must(store_->ListTags()).empty());
  ExpectCopyIsTheSame();

  // A prune keeps the record, and a later checkpoint is not explained by it.
  Checkpoint later = Must(store_->GetCheckpoint()).checkpoint;
  Must(store_->Prune(Must(store_.Set("name: 'c'"))));
  EXPECT_TRUE(Fails(Check(), kAltered, "which began from this very checkpoint"));
  ExpectCopyIsTheSame();
  EXPECT_EQ(Continuity(store_.path(), later), absl::OkStatus());
  later.root = before_.root;
  EXPECT_TRUE(Fails(Continuity(store_.path(), later), kAltered, "No erase, backfill or retime"));
}

TEST_F(Rewrites, ErasesThatKeepProofsLeaveOnlyHashes) {
  const std::string old_dump = DumpOf(store_.path());
  for (const char* name : {"secret", "other", "a"}) {
    Erase(name, true);
    EXPECT_EQ(Check(), absl::OkStatus()) << name;
    const Proof proof = Must(store_->Prove("M", store_.Bytes("name: 'b'"), {.size = before_.size}));
    EXPECT_EQ(proof.checkpoint, before_);
    EXPECT_EQ(core::CheckProof(proof), absl::OkStatus());
    ExpectCopyIsTheSame();
  }
  EXPECT_EQ(Must(core::Verify(store_.path())).tree.erased_updates, 6U);
  EXPECT_THAT(DumpOf(store_.path()), testing::Not(testing::ContainsRegex("secret|hidden")));
  EXPECT_TRUE(Fails(store_->Prove("M", store_.Bytes("name: 'secret'")), kNotFound));
  // Copies and subscribers that may still hold the resources must not go on unawares.
  EXPECT_TRUE(Fails(store_->Subscribe("M", {.resume = position_}), kOutOfRange, "an erase"));
  const Scratch scratch;
  Must(ReplayText(scratch / "old", old_dump));
  EXPECT_TRUE(Fails(ReplayText(scratch / "old", DumpOf(store_.path())), kPrecondition, "diverged"));

  Must(store_->Prune(Must(store_.Set("name: 'c'"))));
  EXPECT_EQ(Check(), absl::OkStatus());
  EXPECT_THAT(DumpOf(store_.path()), testing::Not(testing::HasSubstr(R"("erased")")));
  EXPECT_EQ(Recorded().size(), 3U);
  ExpectCopyIsTheSame();
}

TEST_F(Rewrites, AnEraseThatKeepsNoProofsLeavesTheHashesOfAnEarlierOne) {
  Erase("other", true);
  Erase("a", false);
  EXPECT_TRUE(Fails(Check(), kAltered, "an erase of 2 updates"));
  before_ = Must(store_->GetCheckpoint()).checkpoint;
  Erase("b", true);
  EXPECT_EQ(Check(), absl::OkStatus());
  ExpectCopyIsTheSame();
}

TEST_F(Rewrites, AnErasesRecordAccountsOnlyForTheHashesThatItLeft) {
  const Time hidden = Must(store_.Set("name: 'b' n: 666"));
  Erase("secret", true);
  // Its record now counts more updates than have hashes left.
  Must(store_->Prune(Must(store_->GetOne("M", store_.Bytes("name: 'other'"))).time));
  EXPECT_EQ(Check(), absl::OkStatus());

  log::JournalReader reader(store_.engine().journal());
  const std::string leaf =
      absl::Base64Escape(log::ToBytes(Must(core::LeafOf(Must(reader.At(hidden))->entries.at(0)))));
  std::string dump = DumpOf(store_.path());
  const size_t updates = dump.rfind(R"("updates")", dump.find(R"("n":"666")"));
  dump.replace(updates, dump.find('\n', updates) - updates,
               Cat(R"("updates":[],"erased":{"updates":[{"place":0,"leaf":")", leaf,
                   R"(","chain":")", leaf, R"("}]}})"));
  const Scratch scratch;
  Must(ReplayText(scratch / "forged", dump));
  EXPECT_TRUE(Fails(Continuity(scratch / "forged", CheckpointIn(store_.path())), kAltered,
                    "only hashes are left of 1 of"));
}

TEST_F(Rewrites, ACopyThatEndsBeforeAnEraseIsSoundButItsHashesTakeTrust) {
  const Time end = store_.LastCommit();
  Erase("secret", true);
  const Scratch scratch;
  Must(ReplayText(scratch / "copy", DumpOf(store_.path()), end));
  EXPECT_EQ(Soundness(scratch / "copy"), absl::OkStatus());
  EXPECT_TRUE(Fails(Continuity(scratch / "copy", before_), kAltered, "--trust-erased"));
  const core::Verified trusting = Must(core::Verify(scratch / "copy", {}, before_, true));
  EXPECT_TRUE(trusting.faults.empty());
  EXPECT_EQ(trusting.tree.unrecorded_erasures, 3U);
}

TEST_F(Rewrites, NoSubscriberResumesPastTheEraseOfPrunedState) {
  Must(store_->Prune(store_.LastCommit()));
  Must(store_->Subscribe("M", {.resume = position_}));
  Erase("other", false);
  EXPECT_EQ(Check(), absl::OkStatus());
  EXPECT_TRUE(Fails(store_->Subscribe("M", {.resume = position_}), kOutOfRange, "an erase"));
}

TEST_F(Rewrites, AReplaySaysWhenItCannotCompareTheEarlierHistory) {
  const Scratch scratch;
  Must(ReplayText(scratch / "copy", DumpOf(store_.path())));
  const std::string later = DumpOf(store_.path(), {.since = store_.LastCommit()});
  EXPECT_EQ(Must(ReplayText(scratch / "copy", later)).warning, "");
  const size_t tree = later.find(R"(,"tree")");
  for (const std::string& other :
       {std::string(), Cat(R"(,"tree":{"skipped":)", before_.size, R"(,"size":0,"peaks":""})")}) {
    const std::string text =
        std::string(later).replace(tree, later.find('}', tree) + 1 - tree, other);
    EXPECT_THAT(Must(ReplayText(scratch / "copy", text)).warning,
                testing::HasSubstr("was not compared"));
  }
  const std::string after_none =
      absl::StrReplaceAll(later, {{Cat(R"("sequence":)", before_.size), R"("sequence":0)"}});
  EXPECT_TRUE(Fails(ReplayText(scratch / "new", after_none), absl::StatusCode::kInvalidArgument,
                    "after commit 0"));
}

TEST_F(Rewrites, ABackfillIsOnRecordAndLeavesTheLastCommitWhereItWas) {
  Must(store_.Register("message M { string name = 1; } message Old { string name = 1; }",
                       {.models = {"Old"}}));
  const Time last = store_.LastCommit();
  const Checkpoint just_before = Must(store_->GetCheckpoint()).checkpoint;
  store_.Close();
  const Snapshot snapshot{"one", last - std::chrono::hours(1), "", "",
                          RowsOf({store_.Bytes("name: 'x'")})};
  Must(Backfill(store_.path(), "Old", {snapshot}, {.rewrite_history = true, .author = "importer"}));
  store_.Reopen();
  EXPECT_TRUE(Fails(Check(), kAltered, R"(a backfill of 1 commit of t.Old by "importer")"));
  EXPECT_EQ(Recorded().at(0).before, just_before);
  EXPECT_GT(Recorded().at(0).time, last);
  EXPECT_LT(store_.LastCommit(), last);
  EXPECT_TRUE(Must(Must(store_->Log({.model = "M", .author = "importer"})).ToVector()).empty());
  ExpectCopyIsTheSame();
}

TEST_F(Rewrites, ARetimeBreaksOnlyTheCheckpointsThatHadItsCommits) {
  const Checkpoint sane = before_;
  const Time now = store_.LastCommit() + std::chrono::seconds(1);
  store_.Close();
  const auto ahead = [&] { return now + std::chrono::days(3); };
  Must(Must(Open(store_.path(), {.clock = ahead}))->Set("M", store_.Bytes("name: 'ahead'")));
  before_ = CheckpointIn(store_.path());
  Must(core::Retime(store_.path(), now, {.author = "ops"}));
  store_.Reopen();
  EXPECT_TRUE(
      Fails(Check(), kAltered, Cat(R"(a retime of 1 commit by "ops" at )", FormatTime(now))));
  EXPECT_EQ(Continuity(store_.path(), sane), absl::OkStatus());
  Must(store_->Subscribe("M", {.resume = position_}));
  ExpectCopyIsTheSame();
}

TEST_F(Rewrites, AnEditedDumpNoLongerTakesTheDumpsThatFollowIt) {
  std::string edited = DumpOf(store_.path());
  const size_t author = edited.find("hidden-author");
  const size_t hash = edited.find(R"(,"hash")", author);
  edited.erase(hash, edited.find('}', hash) - hash).replace(author, 6, "forged");
  const Time end = store_.LastCommit();
  Must(store_.Set("name: 'later'"));
  const std::string later = DumpOf(store_.path(), {.since = end});

  // The copy notices whether or not it still has the edited commit, or even its hash.
  for (const int prunes : {0, 1, 2}) {
    const Scratch scratch;
    Must(ReplayText(scratch / "copy", edited));
    if (prunes > 0) Must(Must(Open(scratch / "copy"))->Prune(end, {.forget_proofs = prunes == 2}));
    EXPECT_TRUE(Fails(ReplayText(scratch / "copy", later), kPrecondition, "diverged"));
    EXPECT_TRUE(
        Fails(ReplayText(scratch / "copy", DumpOf(store_.path())), kPrecondition, "diverged"));
  }
}

TEST_F(Rewrites, MilestonesThatDoNotFitTheCommitsAreAFault) {
  log::Group group;
  const log::TreeStep step = Must(store_.engine().commit_tree().StepAt(before_.size));
  group.PutMilestone({{step.before, log::LeafHash({"another commit"})}, store_.LastCommit()});
  Must(store_.engine().ChangeBase(group));
  EXPECT_TRUE(Fails(Soundness(store_.path()), kAltered, "do not match the hashes"));
}

}  // namespace
}  // namespace asof::test
