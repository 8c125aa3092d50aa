// The tree at every size, across milestones, tiles and prunes.
#include <gmock/gmock.h>

#include <numeric>

#include "core/operate/files.h"
#include "core/proof/check.h"
#include "core/store/engine.h"
#include "core/store/prune.h"
#include "core/store/served_store.h"
#include "tests/core/proof/checkpoints.h"
#include "tests/support/dumps.h"

namespace asof::test {
namespace {

class CommitTrees : public testing::Test {
 protected:
  // Makes commits up to a sequence number, and hashes each plainly.
  void WriteUpTo(uint64_t sequence) {
    std::vector<std::string> values;
    const log::Journal& journal = store_.engine().journal();
    for (uint64_t n = Must(journal.ReadEnd()).mark.sequence; n < sequence; ++n)
      values.push_back(values_[n % values_.size()]);
    Must(store_->SetSome("M", values));
    core::CommitHasher hasher(journal);
    const log::Mark after{times_.back(), times_.size() - 1};
    Must(journal.ForEachCommit(after, Must(journal.ReadEnd()).mark, {},
                               [&](const log::Commit& commit) {
                                 log::Frontier next = trees_.back();
                                 next.Add(Must(hasher.LeafOf(commit)));
                                 trees_.push_back(std::move(next));
                                 times_.push_back(commit.mark.time);
                                 return absl::OkStatus();
                               }));
  }

  // Drops the commits up to and including one.
  void PruneUpTo(uint64_t sequence, const PruneOptions& options = {}) {
    Must(store_->Prune(times_.at(sequence + 1), options));
  }

  Checkpoint At(uint64_t size) const {
    return {origin_, size, log::ToBytes(trees_.at(size).Root())};
  }

  // Checks sizes from `first` on, which lie about the ends of tiles and of milestones' stretches.
  void ExpectHoldsFrom(uint64_t first, const std::filesystem::path& path) const {
    const std::shared_ptr<Store> reader = ReaderOf(path);
    const uint64_t last = trees_.size() - 1;
    EXPECT_EQ(Must(reader->GetCheckpoint()).checkpoint, At(last));
    for (const uint64_t size :
         std::initializer_list<uint64_t>{1, 2, 699, 700, 701, 999, 1000, 1001, 1024, 1025, 1999,
                                         2000, 2048, 2300, last - 1, last}) {
      if (size > last) continue;
      const absl::StatusOr<Checkpointed> now = reader->GetCheckpoint({size});
      if (size < first) {
        EXPECT_TRUE(Fails(now, kOutOfRange, "has dropped the hashes")) << size;
      } else {
        EXPECT_EQ(core::CheckContinues(At(size), Must(now)), absl::OkStatus()) << size;
      }
    }
    EXPECT_EQ(Continuity(path, At(std::max<uint64_t>(first, 2))), absl::OkStatus());
    EXPECT_EQ(core::CheckProof(Must(reader->Prove("M", values_[0]))), absl::OkStatus());
  }

  void ExpectCopiesHoldFrom(uint64_t first) const {
    ExpectHoldsFrom(first, store_.path());
    const Scratch scratch;
    Must(ReplayText(scratch / "replayed", DumpOf(store_.path())));
    ExpectHoldsFrom(first, scratch / "replayed");
    EXPECT_TRUE(DumpOf(scratch / "replayed") == DumpOf(store_.path()));
    Must(core::Backup(store_.path(), scratch / "backup"));
    ExpectHoldsFrom(first, scratch / "backup");
  }

  static std::vector<std::string> SomeValues(const TestStore& store) {
    std::vector<std::string> values(100);
    for (int n = 0; std::string & value : values)
      value = store.Bytes(Cat("name: 'k", n++, "' n: 1"));
    return values;
  }

  TestStore store_;
  const std::vector<std::string> values_ = SomeValues(store_);
  const std::string origin_ = Must(store_->GetCheckpoint()).checkpoint.origin;
  // By sequence number.
  std::vector<log::Frontier> trees_ = {{}};
  std::vector<Time> times_ = {Time()};
};

TEST_F(CommitTrees, AWriterLeavesMilestonesForTheNextProcess) {
  WriteUpTo(2500);
  ExpectHoldsFrom(0, store_.path());
  store_.Reopen();
  const log::Journal& journal = store_.engine().journal();
  EXPECT_EQ(Must(journal.MilestoneUpTo(2500)).value().After().frontier, trees_[2048]);
  ExpectCopiesHoldFrom(0);
  const Scratch backup;
  Must(core::Backup(store_.path(), backup.path()));
  const core::Archive copy = Must(core::Archive::Open(backup.path(), core::Archive::Use::kBeside));
  EXPECT_EQ(Must(copy.journal->MilestoneUpTo(2500)), Must(journal.MilestoneUpTo(2500)));

  // A large commit has one of its own, and a prune drops those that it passes.
  Must(store_.Set(Cat("name: 'large' text: '", std::string(core::kBytesPerMilestone, 'x'), "'")));
  PruneUpTo(2100);
  store_.Reopen();
  EXPECT_EQ(Must(store_.engine().journal().MilestoneUpTo(UINT64_MAX)).value().sequence(), 2501U);
  EXPECT_EQ(Must(store_.engine().journal().MilestoneUpTo(2500)), std::nullopt);
}

TEST_F(CommitTrees, FingerprintsAreTheSameNearTheTipAndFarBehindIt) {
  WriteUpTo(2500);
  store_.Reopen();
  PruneUpTo(700);
  core::CommitTree& tree = store_.engine().commit_tree();
  core::CommitTree::Cursor cursor(store_.engine().journal());
  for (const uint64_t sequence :
       {2500U, 3U, 700U, 701U, 702U, 1500U, 1499U, 2047U, 2048U, 2049U, 2499U})
    EXPECT_EQ(Must(tree.FingerprintAt(sequence, cursor)), trees_[sequence].Fingerprint())
        << sequence;
}

TEST_F(CommitTrees, EveryCheckpointHoldsAfterPrunes) {
  WriteUpTo(2500);
  for (const uint64_t horizon : {700U, 1000U, 2300U}) {
    PruneUpTo(horizon);
    ExpectCopiesHoldFrom(0);
  }
  const core::Recomputed tree = Must(core::Verify(store_.path())).tree;
  EXPECT_EQ(tree.pruned_commits, 2300U);
  EXPECT_EQ(tree.pruned_before, times_[2301]);
  Checkpoint forged = At(700);
  forged.root = At(699).root;
  EXPECT_TRUE(
      Fails(Continuity(store_.path(), forged), absl::StatusCode::kDataLoss, "does not continue"));
}

TEST_F(CommitTrees, APruneThatForgetsKeepsOnlyLaterCheckpoints) {
  WriteUpTo(2500);
  PruneUpTo(1001);
  PruneUpTo(1001, {.forget_proofs = true});
  ExpectCopiesHoldFrom(1001);
  PruneUpTo(2000, {.forget_proofs = true});
  ExpectCopiesHoldFrom(2000);
  PruneUpTo(2300);
  ExpectCopiesHoldFrom(2000);
  EXPECT_TRUE(
      Fails(Continuity(store_.path(), At(1999)), kPrecondition, "can no longer be checked"));
}

TEST_F(CommitTrees, LeavesThatAPruneStoredBeforeItWasCutShortDoNoHarm) {
  WriteUpTo(2500);
  PruneUpTo(700);
  const std::string dump = DumpOf(store_.path());
  const log::Journal& journal = store_.engine().journal();
  core::TileUpdate tiles = Must(core::TileUpdate::Start(journal, false));
  Must(journal.ForEachCommit({times_[700], 700}, {times_[2400], 2400}, {},
                             std::bind_front(&core::TileUpdate::Add, &tiles)));
  for (log::Group group; tiles.PutAhead(0, group); group = log::Group())
    Must(store_.engine().ChangeBase(group));
  EXPECT_TRUE(DumpOf(store_.path()) == dump);
  ExpectHoldsFrom(0, store_.path());
  PruneUpTo(2048, {.forget_proofs = true});
  ExpectCopiesHoldFrom(2048);
}

TEST_F(CommitTrees, ADumpWhoseHashesWereChangedOrCutIsRefused) {
  WriteUpTo(1200);
  PruneUpTo(1100);
  const std::string dump = DumpOf(store_.path());
  const size_t leaves = dump.find(R"("leaves":")") + 12;
  std::string changed = dump;
  changed[leaves] = changed[leaves] == 'A' ? 'B' : 'A';
  std::string cut = dump;
  const size_t last = cut.rfind(R"({"hashes")");
  cut.erase(last, cut.find('\n', last) + 1 - last);
  for (const std::string& text : {changed, cut}) {
    const Scratch scratch;
    EXPECT_TRUE(Fails(ReplayText(scratch / "copy", text), absl::StatusCode::kDataLoss, "hashes"));
  }
}

TEST(CommitTreeOfFormat1, StartsAfterWhatWasPrunedAndIsTheSameInEveryCopy) {
  const Scratch scratch;
  const std::filesystem::path fixture = ASOF_SOURCE_DIR "/tests/fixtures/v1";
  std::filesystem::copy(fixture / "store", scratch / "store");
  const Checkpoint before = CheckpointIn(scratch / "store");
  const auto store = Must(Open(scratch / "store", {.map_bytes_max = kTestMapBytes}));
  const Stats stats = Must(store->GetStats());
  EXPECT_THAT(before.origin, testing::EndsWith(Cat("/after/", stats.pruned_commits)));
  EXPECT_EQ(before.size, stats.commits);
  EXPECT_EQ(Must(store->GetCheckpoint()).checkpoint, before);
  Must(ReplayText(scratch / "replayed", ReadFile(fixture / "dump.jsonl")));
  EXPECT_EQ(CheckpointIn(scratch / "replayed"), before);

  const std::string key = Must(store->ParseKey("Device", "edge-1"));
  Must(store->Set("Device", key));
  EXPECT_EQ(core::CheckProof(Must(store->Prove("Device", key))), absl::OkStatus());
  Must(store->Prune(Must(store->Set("Device", key)).time));
  EXPECT_EQ(Continuity(scratch / "store", before), absl::OkStatus());
  EXPECT_EQ(core::CheckContinues(before, Must(store->GetCheckpoint({before.size}))),
            absl::OkStatus());
}

}  // namespace
}  // namespace asof::test
