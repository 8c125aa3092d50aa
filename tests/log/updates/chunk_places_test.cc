#include "log/updates/chunk_places.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "log/updates/chunk.h"
#include "log/updates/update_log.h"
#include "log/util/bytes.h"
#include "tests/support/scratch.h"
#include "tests/support/status.h"

namespace asof::log {
namespace {

using test::Must;

// Chunk number n is for the times from 10 × n, and lies at offset 2 × n.
class ChunkPlacesTest : public testing::Test {
 protected:
  void Add(uint64_t number, FileVersion version = {}, KeyView key = {"key"}) {
    places_.Add(version, materialized_, key, {FromNanos(10 * number), FromNanos(10 * number + 10)},
                {2 * number, 100});
  }

  int64_t Find(uint64_t nanos, FileVersion version = {}, KeyView key = {"key"}) {
    const std::optional<ChunkPlace> place = places_.Find(version, key, FromNanos(nanos));
    return place ? static_cast<int64_t>(place->offset / 2) : -1;
  }

  Time materialized_ = FromNanos(3000);
  ChunkPlaces places_;
};

TEST_F(ChunkPlacesTest, LearnsAllOfALongHistoryInAnyOrder) {
  std::vector<uint64_t> numbers(200);
  std::iota(numbers.begin(), numbers.end(), 0);
  std::shuffle(numbers.begin(), numbers.end(), std::mt19937(1));
  // One that newer ones have pushed out is found again by the next read.
  for (int pass = 0; pass < 2; ++pass) {
    for (const uint64_t number : numbers) Add(number);
  }
  for (uint64_t nanos = 0; nanos < 2000; ++nanos) ASSERT_EQ(Find(nanos), nanos / 10);
  EXPECT_EQ(Find(2000), -1);
  EXPECT_EQ(Find(5, {}, {"other"}), -1);
}

TEST_F(ChunkPlacesTest, SendsNoReadToAnOlderChunkThatStartsLater) {
  for (uint64_t number = 20; number >= 5; --number) Add(number);
  EXPECT_EQ(Find(50), 5);
  EXPECT_EQ(Find(49), -1);
}

TEST_F(ChunkPlacesTest, OlderChunksAreBoundedAndMakeRoomAfterMaterializing) {
  materialized_ = FromNanos(2'500'010);
  for (uint64_t number = 250'000; number > 0; --number) Add(number);
  EXPECT_EQ(Find(1'000'000), 100'000);
  EXPECT_EQ(Find(10), -1);
  const FileVersion next{1, 7};
  for (uint64_t number = 20; number > 0; --number) Add(number, next, {"other"});
  EXPECT_EQ(Find(10, next, {"other"}), 1);
}

TEST_F(ChunkPlacesTest, APlaceHoldsForOneVersionOfTheFile) {
  const FileVersion next{1, 7};
  for (uint64_t number = 20; number > 0; --number) Add(number);
  EXPECT_EQ(Find(205, next), -1);
  Add(19, next);
  Add(20);  // By a read that began before.
  EXPECT_EQ(Find(195, next), 19);
  EXPECT_EQ(Find(205, next), -1);
  EXPECT_NE(Find(15, next), 1);
  EXPECT_EQ(Find(195), -1);
}

class CopiedChunkTest : public testing::Test {
 protected:
  static constexpr KeyView kKey{"key"};

  static std::string ChunkOf(uint64_t from, const std::string& state) {
    ChunkWriter chunk;
    chunk.Start({FromNanos(from), state});
    return std::string(chunk.bytes());
  }

  // The head starts at 20, and a sealed chunk at 10.
  void Write(const std::string& state) {
    UpdateLog log = Must(UpdateLog::Write(*file_));
    Must(log.PutSealed(kKey, FromNanos(20), ChunkOf(10, state)));
    Must(log.PutHead(kKey, ChunkOf(20, state)));
    Must(log.PutProgress({"id", {FromNanos(30), 3}, {}}));
    Must(log.Commit());
  }

  void Seek(uint64_t nanos) {
    UpdateLog log = Must(UpdateLog::Read(*file_, &backlogs_, {&places_, FromNanos(30)}));
    Must(log.GetChunkAt(kKey, FromNanos(nanos)));
    Must(log.ForEachDeferred(kKey, Time(), FromNanos(nanos), [](const Update&) {}));
  }

  std::string Copy(uint64_t nanos) {
    UpdateLog::RowCopy copy;
    return std::string(
        UpdateLog::CopyChunkAt(*file_, backlogs_, places_, kKey, FromNanos(nanos), copy)
            .value_or("none"));
  }

  const test::Scratch scratch_;
  const std::shared_ptr<LmdbFile> file_ =
      Must(UpdateLog::OpenFile(scratch_ / "index", {.map_bytes_max = 1 << 20}));
  BacklogCache backlogs_;
  ChunkPlaces places_;
};

TEST_F(CopiedChunkTest, IsOnlyEverTheOneForThatTime) {
  Write("a");
  Seek(20);
  EXPECT_EQ(Copy(20), ChunkOf(20, "a"));
  EXPECT_EQ(Copy(19), "none");
  EXPECT_EQ(Copy(31), "none");  // The backlog might have something by then.
  Seek(19);
  EXPECT_EQ(Copy(19), ChunkOf(10, "a"));
  EXPECT_EQ(Copy(9), "none");
}

TEST_F(CopiedChunkTest, IsNeverOfAnEarlierVersionOfTheFile) {
  for (const char* state : {"a", "b", "c", "d"}) {
    Write(state);
    EXPECT_EQ(Copy(25), "none");
    Seek(25);
    EXPECT_EQ(Copy(25), ChunkOf(20, state));
  }
}

TEST_F(CopiedChunkTest, IsNotOneWithPagesOfItsOwn) {
  Write(std::string(5000, 'x'));
  Seek(25);
  EXPECT_EQ(Copy(25), "none");
}

}  // namespace
}  // namespace asof::log
