// Random histories that are altered behind the store's back, in every way that a commit can be.
#include <gtest/gtest.h>

#include <forward_list>

#include "core/catalog/tags.h"
#include "core/operate/files.h"
#include "core/proof/check.h"
#include "core/proof/erased_hashes.h"
#include "core/proof/leaf.h"
#include "core/store/engine.h"
#include "log/journal/draft.h"
#include "tests/core/proof/checkpoints.h"
#include "tests/oracle/world.h"
#include "tests/support/dumps.h"

namespace asof::test {
namespace {

using Commits = std::vector<log::Commit>;

class TamperingProperty : public testing::TestWithParam<int> {
 protected:
  TamperingProperty() {
    while (world_.times.size() < 24) world_.Step();
    // Every forgery ends in this very commit, so only the history before it can give it away.
    Must(world_.store->AddTag("end"));
    checkpoint_ = Must(world_.store->GetCheckpoint()).checkpoint;
    position_ = PositionNow();
    const log::Journal& journal = world_.store.engine().journal();
    Must(journal.ForEachCommit({}, Must(journal.ReadEnd()).mark, {}, [&](log::Commit commit) {
      commit.author = Keep(commit.author);
      commit.comment = Keep(commit.comment);
      for (log::Entry& entry : commit.entries)
        entry = {{Keep(entry.key.bytes)}, entry.kind, Keep(entry.payload), entry.manner};
      commits_.push_back(std::move(commit));
      return absl::OkStatus();
    }));
    for (const size_t count = world_.times.size(); world_.times.size() < count + 2;) world_.Step();
    later_dump_ = DumpOf(world_.store.path(), {.since = commits_.back().mark.time});
  }

  std::string PositionNow() const {
    auto feed = Must(world_.store->Subscribe("M"));
    while (true) {
      const Change<std::string> change = Must(feed.Next(std::chrono::seconds(60))).value();
      if (change.type == ChangeType::kInitialSyncComplete) return change.position;
    }
  }

  std::string_view Keep(std::string_view bytes) { return kept_.emplace_front(bytes); }

  // A commit that writes a resource, and is not the last.
  size_t PickCommit() {
    while (true) {
      const size_t place = 1 + world_.random.Below(commits_.size() - 3);
      const std::vector<log::Entry>& entries = commits_[place].entries;
      if (!entries.empty() && !core::IsBookkeeping(entries.front().key)) return place;
    }
  }

  // Makes a store with the same id and these commits, which it numbers afresh.
  std::filesystem::path Forge(Commits commits, const std::string& schema_suffix = "",
                              const std::optional<log::BaseResource>& invented = {}) {
    const std::filesystem::path path = scratch_ / Cat("forged", ++forgeries_);
    const log::Journal& journal = world_.store.engine().journal();
    Must(Open(path, {.map_bytes_max = kTestMapBytes}));
    const auto directory = Must(log::Directory::Open(path, log::Directory::Access::kWrite));
    auto draft = Must(log::JournalDraft::Create(directory->draft_path(), journal.store_id(),
                                                {.map_bytes_max = kTestMapBytes}));
    for (uint32_t version = 1; version <= commits.back().schema_version; ++version)
      Must(draft.AddSchema(version, Must(journal.ReadSchema(version)) + schema_suffix));
    if (invented) Must(draft.AddToBase(*invented));
    for (uint64_t sequence = 0; log::Commit & commit : commits) {
      commit.mark.sequence = ++sequence;
      Must(draft.Add(commit));
    }
    Must(draft.Finish());
    Must(directory->ReplaceJournal(false));
    Must(log::LmdbFile::Open(directory->index_path(), {.map_bytes_max = kTestMapBytes}));
    return path;
  }

  void ExpectCaught(const std::filesystem::path& forged) const {
    EXPECT_TRUE(
        Fails(Continuity(forged, checkpoint_), absl::StatusCode::kDataLoss, "does not continue"));
    {
      const std::shared_ptr<Store> reader = ReaderOf(forged);
      EXPECT_TRUE(
          Fails(core::CheckContinues(checkpoint_, Must(reader->GetCheckpoint({checkpoint_.size}))),
                absl::StatusCode::kDataLoss));
      EXPECT_TRUE(
          Fails(reader->Subscribe("M", {.resume = position_}), kOutOfRange, "subscribe afresh"));
    }
    EXPECT_TRUE(Fails(ReplayText(forged, later_dump_), kPrecondition));
  }

  World world_{9000 + GetParam()};
  const Scratch scratch_;
  std::forward_list<std::string> kept_;
  Commits commits_;
  Checkpoint checkpoint_;
  std::string position_;
  std::string later_dump_;
  int forgeries_ = 0;
};

TEST_P(TamperingProperty, AFaithfulCopyPassesAndEveryAlterationIsCaught) {
  const std::filesystem::path faithful = Forge(commits_);
  EXPECT_EQ(Continuity(faithful, checkpoint_), absl::OkStatus());
  Must(ReaderOf(faithful)->Subscribe("M", {.resume = position_}));
  Must(ReplayText(faithful, later_dump_));
  EXPECT_EQ(Continuity(faithful, checkpoint_), absl::OkStatus());

  using Alter = std::function<void(Commits&, Commits::iterator)>;
  const auto insert = [&](Commits& all, Commits::iterator at) {
    log::Commit extra{at->mark, at->schema_version, "inserted", "", {}};
    // Its neighbours may be only a nanosecond apart.
    for (auto earlier = all.begin(); earlier != at; ++earlier) earlier->mark.time -= kTick;
    extra.mark.time -= kTick;
    all.insert(at, extra);
  };
  const std::vector<std::pair<const char*, Alter>> alterations = {
      {"author", [&](Commits&, auto at) { at->author = Keep(Cat(at->author, "x")); }},
      {"comment", [&](Commits&, auto at) { at->comment = Keep(Cat(at->comment, "x")); }},
      {"time", [](Commits& all, auto) { all.front().mark.time -= kTick; }},
      {"value",
       [&](Commits&, auto at) {
         log::Entry& entry = at->entries.front();
         entry = {entry.key,
                  entry.kind == log::UpdateKind::kReplace ? log::UpdateKind::kSet
                                                          : log::UpdateKind::kReplace,
                  ""};
       }},
      {"rules", [](Commits&, auto at) { at->entries.front().manner ^= 1; }},
      {"a dropped update", [](Commits&, auto at) { at->entries.erase(at->entries.begin()); }},
      {"a dropped commit", [](Commits& all, auto at) { all.erase(at); }},
      {"an inserted commit", insert},
      {"one dropped and one inserted", [&](Commits& all, auto at) { insert(all, all.erase(at)); }},
      {"order",
       [](Commits&, auto at) {
         // To swap two commits that say the same would change nothing.
         if (at[0].entries.size() == at[1].entries.size()) at[0].comment = "first";
         std::swap(at[0].mark, at[1].mark);
         std::iter_swap(at, at + 1);
       }},
  };
  for (const auto& [name, alter] : alterations) {
    SCOPED_TRACE(name);
    Commits altered = commits_;
    alter(altered, altered.begin() + static_cast<ptrdiff_t>(PickCommit()));
    ExpectCaught(Forge(std::move(altered)));
  }
  SCOPED_TRACE("the schema");
  ExpectCaught(Forge(commits_, "\xf8\x7f\x01"));
}

TEST_P(TamperingProperty, AnUpdateThatIsSwappedForItsHashIsCaught) {
  log::Commit& commit = commits_[PickCommit()];
  core::ErasedHashes erased;
  erased.NoteRemoved({0, Must(core::LeafOf(commit.entries.front()))}, true);
  commit.entries.erase(commit.entries.begin());
  commit.entries.push_back(
      core::BookkeepingEntry(core::ErasedHashes::Key(), Keep(erased.Encode())));
  const std::filesystem::path forged = Forge(commits_);
  EXPECT_EQ(CheckpointIn(forged), checkpoint_);
  EXPECT_TRUE(
      Fails(Continuity(forged, checkpoint_), absl::StatusCode::kDataLoss, "no erase on record"));
}

TEST_P(TamperingProperty, StateThatStandsForNoCommitIsCaught) {
  const Time time = commits_.front().mark.time;
  const log::BaseResource tag{core::TagKey("invented"), time, 1, core::TagRecord(time)};
  EXPECT_TRUE(Fails(Continuity(Forge(commits_, "", tag), checkpoint_), absl::StatusCode::kDataLoss,
                    "no pruned commit"));
}

TEST_P(TamperingProperty, ProofsHoldUntilAnyPartOfThemIsChanged) {
  for (const auto& [sort_key, message] : world_.keys) {
    const absl::StatusOr<Proof> proof =
        world_.store->Prove("M", message->SerializePartialAsString(), {.size = checkpoint_.size});
    if (absl::IsNotFound(proof.status())) continue;
    EXPECT_EQ(Must(proof).checkpoint, checkpoint_);
    EXPECT_EQ(core::CheckProof(*proof), absl::OkStatus());
    const std::vector<std::function<void(Proof&, ProvenUpdate&)>> changes = {
        [](auto&, auto& update) { update.time += kTick; },
        [](auto&, auto& update) { update.sequence ^= 1; },
        [](auto&, auto& update) { update.author += "x"; },
        [](auto&, auto& update) { update.comment += "x"; },
        [](auto&, auto& update) { update.kind += 256; },
        [](auto&, auto& update) { update.key += "x"; },
        [](auto&, auto& update) { update.payload += "x"; },
        [](auto&, auto& update) { ++update.index; },
        [](auto&, auto& update) { ++update.entries; },
        [](auto&, auto& update) { update.commit_path.pop_back(); },
        [](auto& all, auto& update) { all.schemas.at(update.schema_version) += "x"; },
        [](auto& all, auto& update) { all.updates.push_back(ProvenUpdate(update)); },
        [](auto& all, auto&) { all.checkpoint.root[0] ^= 1; },
        [](auto& all, auto&) { all.updates.clear(); }};
    for (const auto& change : changes) {
      Proof changed = *proof;
      change(changed, changed.updates[world_.random.Below(changed.updates.size())]);
      EXPECT_TRUE(Fails(core::CheckProof(changed), absl::StatusCode::kDataLoss))
          << &change - changes.data();
    }
    ++forgeries_;
  }
  EXPECT_GT(forgeries_, 0);
}

INSTANTIATE_TEST_SUITE_P(Seed, TamperingProperty, testing::Range(0, 4));

}  // namespace
}  // namespace asof::test
