// Checkpoints, proofs and the records of rewrites.
#include "core/operate/files.h"
#include "core/proof/check.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::ElementsAre;

std::vector<Time> ProvenTimes(const TestStore& store, const ProveOptions& options) {
  const Proof proof = Must(store->Prove("M", store.Bytes("name: 'a'"), options));
  Must(core::CheckProof(proof));
  std::vector<Time> times;
  times.reserve(proof.updates.size());
  for (const ProvenUpdate& update : proof.updates) times.push_back(update.time);
  return times;
}

TEST(Checkpoints, EachIsContinuedByThePresentOne) {
  const TestStore store;
  std::vector<Checkpoint> checkpoints;
  for (int n = 0; n < 9; ++n) {
    const Time time = Must(store.Set(Cat("name: 'a' n: ", n)));
    const Checkpointed now = Must(store->GetCheckpoint());
    EXPECT_EQ(now.time, time);
    EXPECT_EQ(now.checkpoint.size, Must(store->GetStats()).commits);
    EXPECT_TRUE(now.consistency.empty());
    checkpoints.push_back(now.checkpoint);
  }
  EXPECT_EQ(Must(store.OpenReader()->GetCheckpoint()).checkpoint, checkpoints.back());
  for (Checkpoint old : checkpoints) {
    const Checkpointed now = Must(store->GetCheckpoint({.from_size = old.size}));
    EXPECT_EQ(core::CheckContinues(old, now), absl::OkStatus());
    ++old.root[0];
    EXPECT_FALSE(core::CheckContinues(old, now).ok());
  }
  EXPECT_TRUE(Must(store->GetCheckpoint({.from_size = UINT64_MAX})).consistency.empty());
}

TEST(Checkpoints, OutliveAPruneUnlessItForgetsProofs) {
  const TestStore store;
  const Checkpoint old = Must(store->GetCheckpoint()).checkpoint;
  const Time pruned = Must(store.Set("name: 'a' n: 1"));
  Must(store.Set("name: 'a' n: 2"));
  const Time last = Must(store.Set("name: 'b'"));
  Must(store->Prune(last));
  Must(store->Prune(last, {.dry_run = true, .forget_proofs = true}));
  const Checkpointed now = Must(store->GetCheckpoint({.from_size = old.size}));
  EXPECT_EQ(core::CheckContinues(old, now), absl::OkStatus());
  EXPECT_TRUE(Fails(store->Prove("M", store.Bytes("name: 'a'")), kOutOfRange, "pruned"));
  EXPECT_TRUE(Fails(store->Prove("M", store.Bytes("name: 'a'"), {.at = pruned}), kOutOfRange));

  Must(store->Prune(last, {.forget_proofs = true}));
  EXPECT_TRUE(Fails(store->GetCheckpoint({.from_size = old.size}), kOutOfRange, "hashes"));
  EXPECT_EQ(Must(store->GetCheckpoint()).checkpoint, now.checkpoint);
  Must(core::CheckProof(Must(store->Prove("M", store.Bytes("name: 'b'")))));
}

TEST(Checkpoints, ComeWithTheRecordsOfRewritesAsTheLogDoes) {
  TestStore store;
  Must(store.Set("name: 'a' n: 1"));
  Must(store.Set("name: 'a' n: 2"));
  const Checkpoint old = Must(store->GetCheckpoint()).checkpoint;
  store.Close();
  Must(core::Erase(store.path(), "M", store.Bytes("name: 'a'"),
                   {.author = "legal", .comment = "case 7", .keep_proofs = true}));
  store.Reopen();
  const Checkpointed now = Must(store->GetCheckpoint({.from_size = old.size}));
  EXPECT_EQ(core::CheckContinues(old, now), absl::OkStatus());
  ASSERT_EQ(now.rewrites.size(), 1);
  const Rewrite& erase = now.rewrites.front();
  EXPECT_GT(erase.time, Time());
  EXPECT_EQ(erase,
            (Rewrite{Rewrite::Kind::kErase, erase.time, "legal", "case 7", "t.M", 2, true, old}));
  EXPECT_EQ(Must(Must(store->Log()).Next()).value().rewrite, erase);
}

TEST(Proofs, HaveTheUpdatesOfASpanInACheckpoint) {
  TestStore store;
  const Time first = Must(store.Set("name: 'a' n: 1", {.author = "ana", .comment = "new"}));
  const Time second = Must(store->Commit({{Write::Kind::kSet, "M", store.Bytes("name: 'z'")},
                                          {Write::Kind::kSet, "M", store.Bytes("name: 'a' n: 2")}}))
                          .time;
  const Checkpoint old = Must(store->GetCheckpoint()).checkpoint;
  Must(store.Register(Cat(kSimpleModel, "message N { string name = 1; }"), {.models = {"N"}}));
  const Time third = Must(store.Delete("name: 'a'"));

  const std::string key = store.Bytes("name: 'a'");
  const Proof proof = Must(store->Prove("M", key));
  EXPECT_EQ(proof, Must(store.OpenReader()->Prove("M", key)));
  EXPECT_EQ(proof.checkpoint, Must(store->GetCheckpoint()).checkpoint);
  EXPECT_EQ(proof.schemas.size(), 2);
  EXPECT_EQ(proof.updates.at(0).author, "ana");
  EXPECT_FALSE(proof.updates.at(1).entry_path.empty());

  EXPECT_THAT(ProvenTimes(store, {}), ElementsAre(first, second, third));
  EXPECT_THAT(ProvenTimes(store, {.at = second, .since = first}), ElementsAre(second));
  EXPECT_THAT(ProvenTimes(store, {.size = old.size}), ElementsAre(first, second));
  EXPECT_EQ(Must(store->Prove("M", key, {.size = old.size})).checkpoint, old);
}

TEST(Proofs, AreRefusedForWhatTheHistoryLacks) {
  const TestStore store;
  const Time first = Must(store.Set("name: 'a' n: 1"));
  const uint64_t size = Must(store->GetCheckpoint()).checkpoint.size;
  const Time last = Must(store.Set("name: 'a' n: 2"));
  const std::string key = store.Bytes("name: 'a'");
  EXPECT_TRUE(Fails(store->Prove("M", store.Bytes("name: 'b'")), kNotFound));
  EXPECT_TRUE(Fails(store->Prove("None", key), kNotFound));
  EXPECT_TRUE(Fails(store->Prove("M", key, {.since = last}), kNotFound));
  EXPECT_TRUE(Fails(store->Prove("M", key, {.size = 0}), kNotFound));
  EXPECT_TRUE(Fails(store->Prove("M", key, {.at = first, .since = last}), kInvalid));
  EXPECT_TRUE(Fails(store->Prove("M", key, {.size = size + 2}), kOutOfRange));
  EXPECT_TRUE(Fails(store->Prove("M", key, {.at = last, .size = size}), kPrecondition, "later"));
}

TEST(Proofs, HaveAtMostAThousandUpdates) {
  const TestStore store;
  const std::string key = store.Bytes("name: 'a'");
  const Time first = Must(store->SetSome("M", std::vector(1001, key))).times.front();
  EXPECT_TRUE(Fails(store->Prove("M", key), kInvalid, "limit"));
  EXPECT_EQ(ProvenTimes(store, {.since = first}).size(), 1000);
}

}  // namespace
}  // namespace asof::test
