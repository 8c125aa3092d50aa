#include <fstream>
#include <future>

#include "log/clock.h"
#include "log/journal/journal.h"
#include "log/updates/chunk.h"
#include "log/util/crash_point.h"
#include "tests/support/scratch.h"
#include "tests/support/status.h"

namespace asof::log {
namespace {

using test::Fails;
using test::Must;

Commit CommitOf(uint64_t sequence, std::string_view payload) {
  return {{FromNanos(sequence * 10), sequence},
          1,
          "author",
          "",
          {{{"key"}, UpdateKind::kSet, payload}}};
}

class JournalTest : public testing::Test {
 protected:
  const test::Scratch scratch_;
  const std::unique_ptr<Journal> journal_ =
      Must(Journal::Open(scratch_ / "journal", {.map_bytes_max = 64 << 20}, "id"));
};

TEST_F(JournalTest, FindsEveryCommitOfAGroupThatSpansBlocks) {
  Group group;
  for (uint64_t i = 1; i <= 100; ++i) group.Add(CommitOf(i, std::string(i * 20, 'x')));
  Must(journal_->Append(group));
  EXPECT_EQ(Must(journal_->ReadEnd()).mark, (Mark{FromNanos(1000), 100}));
  JournalReader reader(*journal_);
  for (uint64_t i = 100; i >= 1; --i) {
    EXPECT_EQ(Must(reader.At(FromNanos(i * 10)))->entries.at(0).payload.size(), i * 20);
    EXPECT_EQ(Must(reader.FirstAfter(FromNanos(i * 10 - 10)))->mark.sequence, i);
  }
  EXPECT_EQ(Must(reader.FirstAfter(FromNanos(1000))), nullptr);
}

TEST_F(JournalTest, ALargeCommitIsSkimmedAndItsValueIsCheckedWheneverItIsRead) {
  // Random bytes are stored as they are, and the others are compressed.
  std::string noise;
  while (noise.size() < 2 * kLargeRowBytes) noise += Digest(Cat(noise.size()));
  const std::string plain(2 * kLargeRowBytes, 'x');
  Group group;
  uint64_t sequence = 0;
  for (const std::string_view payload : std::vector<std::string_view>{"", noise, "", plain, ""})
    group.Add(CommitOf(++sequence, payload));
  Must(journal_->Append(group));
  const auto skim = [&](uint64_t commit) {
    JournalReader reader = JournalReader::Skimming(*journal_);
    const Commit* const found = Must(reader.LastUpTo(FromNanos(commit * 10 + 5)));
    EXPECT_EQ(std::pair(found->mark.sequence, found->author),
              std::pair(commit, CommitOf(0, "").author));
    EXPECT_EQ(reader.outline() != nullptr, commit % 2 == 0);
    EXPECT_EQ(found->entries.empty(), commit % 2 == 0);
    return reader.ReadWhole().status();
  };
  for (uint64_t commit = 1; commit <= sequence; ++commit) Must(skim(commit));

  std::fstream file(scratch_ / "journal", std::ios::in | std::ios::out | std::ios::binary);
  const std::string bytes(std::istreambuf_iterator<char>(file), {});
  file.seekp(static_cast<std::streamoff>(bytes.find(noise.substr(1000, 32))));
  file << "damage" << std::flush;
  EXPECT_TRUE(Fails(skim(2), test::kDataLoss, "wrong checksum"));
  Must(skim(1));
  Must(skim(3));
}

TEST_F(JournalTest, GrowsAheadByASmallShareOfItsSize) {
  const std::string payload(20'000, 'x');
  int late_growths = 0;
  for (uint64_t i = 1, bytes = 0; i <= 600; ++i) {
    Group group;
    group.Add(CommitOf(i, payload));
    Must(journal_->Append(group));
    const FileSize size = Must(journal_->file().Measure());
    ASSERT_LE(size.free_bytes, size.bytes / 16 + (64 << 10));
    if (std::exchange(bytes, size.bytes) != size.bytes && i > 400) ++late_growths;
  }
  EXPECT_LT(late_growths, 20);
  Must(journal_->file().Verify([](uint64_t /*done*/, uint64_t /*total*/) {}));
  JournalReader reader(*journal_);
  for (uint64_t i = 1; i <= 600; ++i)
    ASSERT_EQ(Must(reader.At(FromNanos(i * 10)))->entries.at(0).payload, payload);
}

TEST_F(JournalTest, ACompressedBlockThatIsCutIsNotLoaded) {
  Block block;
  for (uint64_t i = 1; i <= 100; ++i) block.Add({FromNanos(i), i}, "the same body");
  std::string storage;
  const std::string compressed = std::string(block.Stored(1, storage));
  EXPECT_LT(compressed.size(), block.bytes.size() / 4);
  LoadedBlock loaded;
  ASSERT_TRUE(loaded.Load(compressed));
  EXPECT_EQ(loaded.slots().at(99).mark, (Mark{FromNanos(100), 100}));
  for (size_t size = 0; size < compressed.size(); ++size)
    EXPECT_FALSE(loaded.Load(compressed.substr(0, size))) << size;
}

TEST_F(JournalTest, RefusesACommitThatDoesNotFollowItsLast) {
  Group first;
  first.Add(CommitOf(1, ""));
  Must(journal_->Append(first));
  Group third;
  third.Add(CommitOf(3, ""));
  EXPECT_TRUE(Fails(journal_->Append(third), absl::StatusCode::kInternal, "cannot follow"));
  JournalReader reader(*journal_);
  const Mark last = Must(reader.Next({}))->mark;
  EXPECT_TRUE(Fails(reader.Next(last), test::kDataLoss, "commit 2 is missing"));
}

TEST(LmdbFileTest, AReaderThatIsOvertakenAsItBeginsSeesTheCommitThatItNames) {
  const test::Scratch scratch;
  const auto file = Must(LmdbFile::Open(scratch / "file", {.map_bytes_max = 1 << 20}));
  static LmdbFile* overtaken = nullptr;
  overtaken = file.get();
  on_crash_point = [](std::string_view /*name*/) {
    on_crash_point = nullptr;
    for (int i = 0; i < 2; ++i) {
      Transaction writer = Must(overtaken->BeginWrite());
      Must(writer.Put("id", Cat(writer.id())));
      Must(writer.Commit());
    }
  };
  Transaction reader = Must(file->BeginRead());
  EXPECT_EQ(Must(reader.Get("id")).value().value, Cat(reader.id()));
}

TEST(MonotonicClockTest, AReadWaitsForACommitInFlightBeforeItsTime) {
  MonotonicClock clock([] { return FromNanos(100); });
  const Time stamped = Must(clock.Stamp(FromNanos(100)));
  EXPECT_EQ(clock.Settle(stamped - kTick), Time());
  auto settled = std::async(std::launch::async, [&] { return clock.Settle(stamped); });
  EXPECT_EQ(settled.wait_for(std::chrono::milliseconds(20)), std::future_status::timeout);
  clock.Publish(stamped);
  EXPECT_EQ(settled.get(), stamped);
}

TEST(MonotonicClockTest, AStampIsLaterThanItsRequestThoughTheClockSteppedBack) {
  MonotonicClock clock([] { return FromNanos(100); });
  EXPECT_EQ(Must(clock.Stamp(FromNanos(500))), FromNanos(501));
}

TEST(MonotonicClockTest, AGroupsStampsFollowEachOtherAndTheirRequests) {
  uint64_t wall = 100;
  MonotonicClock clock([&] { return FromNanos(wall); });
  EXPECT_EQ(Must(clock.Stamp(FromNanos(90))), FromNanos(101));
  EXPECT_EQ(Must(clock.Stamp(FromNanos(90))), FromNanos(102));
  EXPECT_EQ(Must(clock.Stamp(FromNanos(150))), FromNanos(151));
  clock.Abandon();
  EXPECT_EQ(Must(clock.Stamp(FromNanos(90))), FromNanos(152));
  clock.Publish(FromNanos(152));
  wall = 200;
  EXPECT_EQ(Must(clock.Stamp(FromNanos(90))), FromNanos(201));
}

TEST(ByteReaderTest, ReadsEveryLengthOfVarintWhateverFollows) {
  for (int bits = 0; bits < 64; ++bits) {
    for (const uint64_t value : {uint64_t{1} << bits, (uint64_t{2} << bits) - 1}) {
      for (const std::string& rest :
           {std::string(), std::string(9, '\xff'), std::string(9, '\x7f')}) {
        std::string bytes;
        AppendVarint(value, bytes);
        bytes += rest;
        ByteReader reader(bytes);
        EXPECT_EQ(reader.Varint(), value);
        EXPECT_EQ(reader.rest(), rest);
      }
    }
  }
}

TEST(ChunkTest, FillsByCountAndByBytes) {
  const auto updates_until_full = [](size_t payload_bytes, UpdateKind kind = UpdateKind::kSet) {
    const std::string payload(payload_bytes, 'x');
    ChunkWriter writer;
    writer.Start({FromNanos(1), "state"});
    uint64_t count = 0;
    while (!writer.full()) writer.Add({FromNanos(++count + 1), payload, 0, kind});
    return count;
  };
  EXPECT_EQ(updates_until_full(10), 8U);
  EXPECT_EQ(updates_until_full(10, UpdateKind::kEdit), 24U);
  EXPECT_EQ(updates_until_full(1024), 4U);
}

}  // namespace
}  // namespace asof::log
