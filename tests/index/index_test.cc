// The index knows no schemas, so here the merge only joins payloads.
#include "index/index.h"

#include "index/chunk_editor.h"
#include "index/materialize_run.h"
#include "log/util/bytes.h"
#include "tests/support/scratch.h"
#include "tests/support/status.h"

namespace asof::index {
namespace {

using log::FromNanos;
using test::Must;

constexpr log::KeyView kKey{"key"};
const log::FileOptions kFile{.map_bytes_max = 64 << 20};

class IndexTest : public testing::Test {
 protected:
  IndexTest() { index_->materializer().SetPaused(true); }

  log::Mark Stage(uint64_t number) {
    const log::Mark mark{FromNanos(number), number};
    index_->Stage({mark, 1, "", "", {{kKey, log::UpdateKind::kSet, "x"}}});
    return mark;
  }

  size_t LengthAt(uint64_t nanos) const {
    return Must(index_->ReadAt(kKey, FromNanos(nanos))).value_or(State()).bytes.size();
  }

  std::atomic<size_t> longest_merge_ = 0;
  const MergeFunction join_ = [this](log::KeyView, std::string_view snapshot,
                                     std::span<const log::Update> updates, std::string& state) {
    longest_merge_ = std::max(longest_merge_.load(), updates.size());
    state = snapshot;
    for (const log::Update& update : updates) state += update.payload;
    return absl::OkStatus();
  };
  const test::Scratch scratch_;
  const std::unique_ptr<log::Journal> journal_ =
      Must(log::Journal::Open(scratch_ / "journal", kFile, "id"));
  const std::unique_ptr<Index> index_ =
      Must(Index::Open(scratch_ / "index", {.tail_bytes_max = 1 << 20}, *journal_, {join_}));
};

TEST_F(IndexTest, AReadMergesABoundedNumberOfUpdatesInTheTailAndInTheLog) {
  for (uint64_t i = 1; i <= 1000; ++i) index_->Publish(Stage(i));
  for (uint64_t i = 0; i <= 1000; ++i) ASSERT_EQ(LengthAt(i), i);
  EXPECT_LE(longest_merge_.exchange(0), 64U);
  index_->materializer().SetPaused(false);
  Must(index_->materializer().CatchUp());
  for (uint64_t i = 0; i <= 1000; ++i) ASSERT_EQ(LengthAt(i), i);
  EXPECT_LE(longest_merge_, 8U);
}

TEST_F(IndexTest, DiscardedCommitsLeaveNoTrace) {
  index_->Publish(Stage(1));
  for (uint64_t i = 2; i <= 70; ++i) Stage(i);
  index_->Discard();
  index_->Publish(Stage(71));
  EXPECT_EQ(LengthAt(70), 1U);
  EXPECT_EQ(LengthAt(71), 2U);
}

TEST_F(IndexTest, KnowsWhetherAResourceExistsAcrossMaterializationsAndDiscards) {
  const auto materialize = [&] {
    index_->materializer().SetPaused(false);
    Must(index_->materializer().CatchUp());
  };
  const auto stage_delete = [&](uint64_t number) {
    const log::Mark mark{FromNanos(number), number};
    index_->Stage({mark, 1, "", "", {{kKey, log::UpdateKind::kDelete, ""}}});
    return mark;
  };
  Stage(1);
  EXPECT_TRUE(index_->SurelyExists(kKey));
  index_->Discard();
  EXPECT_FALSE(index_->SurelyExists(kKey));
  index_->Publish(Stage(2));
  materialize();
  EXPECT_TRUE(index_->SurelyExists(kKey));
  EXPECT_FALSE(index_->SurelyExists({"other"}));
  stage_delete(3);
  EXPECT_FALSE(index_->SurelyExists(kKey));
  index_->Discard();
  EXPECT_TRUE(index_->SurelyExists(kKey));
  index_->Publish(stage_delete(4));
  materialize();
  EXPECT_FALSE(index_->SurelyExists(kKey));
}

TEST(TailTest, HandsOnTheKeysThatItHasSeenUntilTheyAreTooMany) {
  constexpr size_t kBytesMax = 1 << 20;
  Tail tail({}, kBytesMax);
  uint64_t count = 0;
  const auto key_of = [](uint64_t number) { return Cat(std::string(400, 'x'), number); };
  const auto add_and_release = [&](uint64_t until) {
    const std::shared_ptr<index::Run> run = tail.Stage()->active;
    for (; count < until; ++count) run->Add({key_of(count)}, {FromNanos(count + 1), "x"});
    tail.Publish({FromNanos(count), count});
    tail.Freeze();
    tail.Release(tail.end());
  };
  add_and_release(100);
  add_and_release(200);
  EXPECT_TRUE(tail.View()->active->SurelyExists({key_of(0)}));
  EXPECT_FALSE(tail.View()->active->SurelyExists({key_of(200)}));
  EXPECT_TRUE(tail.View()->active->Sort().resources.empty());
  add_and_release(kBytesMax / 2 / 400);
  EXPECT_FALSE(tail.View()->active->SurelyExists({key_of(0)}));
  // Until it is materialized, the run before still has the old table.
  EXPECT_EQ(tail.View()->active->reserved_bytes(), kBytesMax / 16 * 3);
}

TEST_F(IndexTest, OneLargeResourceLeavesTheBoundOnAnotherLow) {
  const log::Mark mark{FromNanos(1), 1};
  const std::string large(100'000, 'x');
  index_->Stage({mark, 1, "", "", {{kKey, log::UpdateKind::kSet, large}}});
  index_->Publish(mark);
  for (const bool paused : {true, false}) {
    index_->materializer().SetPaused(paused);
    if (!paused) Must(index_->materializer().CatchUp());
    EXPECT_FALSE(index_->IsWithin(kKey, large.size() - 1));
    EXPECT_TRUE(index_->IsWithin({"other"}, 100));
  }
}

TEST_F(IndexTest, MaterializingALongerRunAppliesNothingTwice) {
  const auto files = Must(IndexFiles::Open(scratch_ / "other", false, *journal_));
  for (const uint64_t count : {40U, 40U, 50U}) {
    index::Run run;
    for (uint64_t i = 1; i <= count; ++i) run.Add(kKey, {FromNanos(i), "x"});
    Must(MaterializeRun(run.Sort(), {FromNanos(count), count}, {join_}, {}, SliceSize(1 << 20),
                        *files));
  }
  Replay replay;
  Must(replay.Load(*files->log(), kKey, log::Time::max()));
  std::string state;
  Must(replay.Merge(join_, kKey, state));
  EXPECT_EQ(state.size(), 50U);
}

TEST_F(IndexTest, AChunkKeepsEditsOfASmallStateAndUpdatesOfALargeOne) {
  using namespace std::string_literals;
  const Rules rules{join_};
  const auto chunk_after = [&](const std::string& first) {
    ChunkEditor editor(rules);
    Must(editor.Start(kKey, log::UpdateLog()));
    Must(editor.Add({FromNanos(1), first, 1}));
    Must(editor.Add({FromNanos(3), "yz", 1}));
    return std::string(editor.writer().chunk().bytes);
  };
  EXPECT_EQ(chunk_after("x"), "\0\1\6\1x\2\1\5\1\0\2yz"s);
  EXPECT_TRUE(chunk_after(std::string(5000, 'x')).ends_with("x\2\4\2yz"));
}

}  // namespace
}  // namespace asof::index
