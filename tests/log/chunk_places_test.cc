#include "log/chunk_places.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "gtest/gtest.h"
#include "log/bytes.h"

namespace asof::log {
namespace {

// Chunk number n is for the times from 10 × n, and lies at offset n.
class ChunkPlacesTest : public testing::Test {
 protected:
  void Add(uint64_t number, FileVersion version = {}) {
    ChunkPlace place{FromNanos(10 * number + 10)};
    place.offset = number & ChunkPlace::kOffsetMax;
    places_.Add(version, {"key"}, FromNanos(10 * number), place);
  }

  int64_t Find(uint64_t nanos, FileVersion version = {}, KeyView key = {"key"}) {
    const std::optional<ChunkPlace> place = places_.Find(version, key, FromNanos(nanos));
    return place ? static_cast<int64_t>(place->offset) : -1;
  }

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

TEST_F(ChunkPlacesTest, OlderChunksAreBoundedAndMakeRoomAfterAFold) {
  for (uint64_t number = 250'000; number > 0; --number) Add(number);
  EXPECT_EQ(Find(1'000'000), 100'000);
  EXPECT_EQ(Find(10), -1);
  const FileVersion next{1, 7};
  for (uint64_t number = 20; number > 0; --number)
    places_.Add(next, {"other"}, FromNanos(10 * number), {FromNanos(10 * number + 10)});
  EXPECT_EQ(Find(10, next, {"other"}), 0);
}

TEST_F(ChunkPlacesTest, APlaceHoldsForOneVersionOfTheFile) {
  const FileVersion next{1, 7};
  for (uint64_t number = 20; number > 0; --number) Add(number);
  EXPECT_EQ(Find(205, next), -1);
  Add(19, next);
  Add(20);  // By a read that began before.
  EXPECT_EQ(Find(195, next), 19);
  EXPECT_EQ(Find(205, next), -1);
  EXPECT_EQ(Find(15, next), -1);
  EXPECT_EQ(Find(195), -1);
}

}  // namespace
}  // namespace asof::log
