// The journal's small groups, which are written in place.
#include "log/journal/inline_wal.h"

#include <gtest/gtest.h>

#include <atomic>
#include <thread>

#include "log/journal/journal.h"
#include "log/util/checksum.h"
#include "log/util/crash_point.h"
#include "tests/oracle/random.h"
#include "tests/support/scratch.h"
#include "tests/support/status.h"

namespace asof::log {
namespace {

using test::Fails;
using test::Must;

// Commit number n is at 10 n nanoseconds, and its payload starts with its number.
class InlineWals : public testing::Test {
 protected:
  InlineWals() { Reopen(); }

  static Time TimeOf(uint64_t sequence) { return FromNanos(sequence * 10); }

  absl::StatusOr<std::unique_ptr<Journal>> Open(bool read_only) const {
    return Journal::Open(path_, {.read_only = read_only, .map_bytes_max = 64 << 20},
                         read_only ? std::nullopt : std::optional("id"));
  }

  void Reopen() {
    journal_.reset();
    journal_ = Must(Open(false));
  }

  void Append(int commits = 1, size_t bytes = 20) {
    Group group;
    while (commits-- > 0) {
      const uint64_t sequence = ++last_;
      const std::string payload = Cat("<", sequence, ">", std::string(bytes, 'x'));
      group.Add({{TimeOf(sequence), sequence}, 1, "", "", {{{"key"}, UpdateKind::kSet, payload}}});
    }
    Must(journal_->Append(group));
  }

  static absl::Status ReadAll(const Journal& journal, uint64_t after, uint64_t last) {
    ASOF_ASSIGN_OR_RETURN(const Journal::End end, journal.ReadEnd());
    if (end.mark.sequence < last) return absl::UnknownError(Cat("it ends at ", end.mark.sequence));
    return journal.ForEachCommit({TimeOf(after), after}, end.mark, {}, [](const Commit& commit) {
      return commit.entries.at(0).payload.starts_with(Cat("<", commit.mark.sequence, ">"))
                 ? absl::OkStatus()
                 : absl::UnknownError("a wrong payload");
    });
  }

  uint64_t Transactions() const { return Must(journal_->file().BeginRead()).id(); }

  // Where the value of the inline WAL starts in the file.
  size_t Offset() const {
    Transaction transaction = Must(journal_->file().BeginRead());
    return transaction.pages().OffsetOf(Must(transaction.Last()).value_or(Row()).value.data());
  }

  const test::Scratch scratch_;
  const std::filesystem::path path_ = scratch_ / "journal";
  std::unique_ptr<Journal> journal_;
  uint64_t last_ = 0;
};

TEST_F(InlineWals, SmallGroupsSeldomNeedATransactionAndAreJoinedIntoFullBlocks) {
  const uint64_t before = Transactions();
  for (int i = 0; i < 1000; ++i) Append(1, 2000);
  EXPECT_LE(Transactions() - before, 16U);
  EXPECT_LT(Must(journal_->file().Measure()).bytes, 2'100'000 + 4 * InlineWal::kBytes);
  Must(journal_->file().Verify([](uint64_t /*done*/, uint64_t /*total*/) {}));
  EXPECT_EQ(ReadAll(*journal_, 0, last_), absl::OkStatus());
}

TEST_F(InlineWals, GroupsThatAreLargeByTurnsMakeNone) {
  for (int i = 0; i < 20; ++i) {
    Append(1, 20'000);
    for (int small = 0; small < 3; ++small) Append();
    Transaction transaction = Must(journal_->file().BeginRead());
    ASSERT_FALSE(InlineWal::Is(Must(transaction.Last()).value_or(Row())));
  }
}

TEST_F(InlineWals, EveryCommitIsFoundThroughGroupsPrunesAndReopenings) {
  test::Random random(1);
  uint64_t pruned = 0;
  const std::unique_ptr<Journal> follower = Must(Open(true));
  for (int step = 0; step < 600; ++step) {
    const uint64_t revision = Must(follower->Revision());
    Append(1 + random.Below(3), random.OneIn(40) ? 20'000 : random.Below(2000U));
    ASSERT_GT(Must(follower->Revision()), revision);
    if (random.OneIn(60)) Reopen();
    if (random.OneIn(60)) {
      pruned += 1 + random.Below(last_ - pruned);
      Group group;
      group.MoveHorizon({Must(journal_->SealAt(TimeOf(pruned))), 1, TimeOf(pruned)});
      Must(journal_->Append(group));
    }
    ASSERT_EQ(Must(follower->ReadEnd()).mark.sequence, last_);
    const uint64_t some = last_ - random.Below(std::min<uint64_t>(last_ - pruned + 1, 200));
    for (const Time time : {TimeOf(some), TimeOf(some + 1) - kTick}) {
      ASSERT_EQ(Must(follower->SealAt(time)).mark.sequence, some);
      JournalReader reader(*follower);
      const Commit* next = Must(reader.FirstAfter(time));
      ASSERT_EQ(next == nullptr ? last_ + 1 : next->mark.sequence, some + 1);
    }
  }
  EXPECT_GT(pruned, 0U);
  EXPECT_EQ(ReadAll(*follower, pruned, last_), absl::OkStatus());
}

TEST_F(InlineWals, AReaderThatRacesTheWriterFindsNoGap) {
  const std::unique_ptr<Journal> follower = Must(Open(true));
  std::atomic<uint64_t> acknowledged = 0;
  const std::jthread reader([&](const std::stop_token& stop) {
    for (uint64_t seen = 0; !stop.stop_requested();) {
      const uint64_t last = acknowledged;
      ASSERT_EQ(ReadAll(*follower, std::exchange(seen, last), last), absl::OkStatus());
    }
  });
  for (int i = 1; i <= 1000; ++i) {
    Append(1, i % 100 == 0 ? 20'000 : 3000);
    acknowledged = last_;
  }
}

TEST_F(InlineWals, AReaderSeesNoRecordBeforeItsSync) {
  Append();
  static const Journal* watched = nullptr;
  static uint64_t seen = 0;
  watched = journal_.get();
  on_crash_point = [](std::string_view name) {
    if (name == "inline_wal.written") seen = Must(watched->ReadEnd()).mark.sequence;
  };
  Append();
  on_crash_point = nullptr;
  EXPECT_EQ(seen, 1U);
}

// The header's write is not synced until the next record is.
TEST_F(InlineWals, ARecordThatTheHeaderLacksIsFoundAtOpenAndOneThatIsTornIsNot) {
  Append();
  const size_t offset = Offset();
  const std::string header = test::ReadFile(path_).substr(offset, 8);
  Append();
  Append();
  journal_.reset();
  test::WriteFile(path_, test::ReadFile(path_).replace(offset, 8, header));
  test::Damage(path_, "<3>");
  last_ = 2;
  const std::unique_ptr<Journal> follower = Must(Open(true));
  EXPECT_EQ(Must(follower->ReadEnd()).mark.sequence, 2U);
  EXPECT_EQ(test::ReadFile(path_).substr(offset, 8), header);
  Reopen();
  EXPECT_NE(test::ReadFile(path_).substr(offset, 8), header);
  Append();
  EXPECT_NE(Offset(), offset);
  EXPECT_EQ(ReadAll(*follower, 0, 3), absl::OkStatus());
}

TEST_F(InlineWals, NoFlippedBitInWhatWasAcknowledgedPassesForATornWrite) {
  for (int i = 0; i < 3; ++i) Append(1, 1);
  const size_t offset = Offset();
  journal_.reset();
  const std::string sound = test::ReadFile(path_);
  const size_t end = offset + LoadNumber<uint32_t>(&sound[offset]);
  for (size_t byte = offset - kChecksumBytes; byte < end; ++byte) {
    std::string harmed = sound;
    harmed[byte] = static_cast<char>(harmed[byte] ^ 1 << byte % 8);
    test::WriteFile(path_, harmed);
    const absl::StatusOr<std::unique_ptr<Journal>> journal = Open(true);
    EXPECT_TRUE(Fails(journal.ok() ? ReadAll(**journal, 0, 3) : journal.status(), test::kDataLoss))
        << byte - offset;
  }
}

TEST_F(InlineWals, OneWhosePagesAreMisnamedIsNotFreed) {
  Append();
  const size_t page = Offset() - kChecksumBytes - kPageHeaderBytes;
  journal_.reset();
  const std::string sound = test::ReadFile(path_);
  for (const size_t byte : {0U, 10U, 12U}) {
    journal_.reset();
    std::string harmed = sound;
    harmed[page + byte] ^= 1;
    test::WriteFile(path_, harmed);
    Reopen();
    EXPECT_TRUE(Fails(journal_->Append(Group()), test::kDataLoss)) << byte;
    EXPECT_TRUE(Fails(journal_->file().Verify([](uint64_t /*done*/, uint64_t /*total*/) {}),
                      test::kDataLoss));
  }
}

TEST_F(InlineWals, AMapWithNoRoomForOneStillTakesSmallGroups) {
  journal_ = Must(Journal::Open(scratch_ / "small", {.map_bytes_max = 96 << 10}, "id"));
  for (int i = 0; i < 10; ++i) Append();
  EXPECT_EQ(ReadAll(*journal_, 0, last_), absl::OkStatus());
}

TEST_F(InlineWals, ItsBytesAreAsTheFormatSays) {
  Append(1, 0);
  Append(1, 0);
  const auto little = [](uint64_t number, size_t width) {
    std::string bytes;
    AppendLittleEndian(number, width, bytes);
    return bytes;
  };
  const auto record = [&](uint64_t offset, char sequence) {
    const std::string block =
        std::string{0, sequence, static_cast<char>(sequence * 10), 12, 1, 0, 0, 0} +
        Cat("\3key\3<", int{sequence}, ">");
    const std::string covered = little(16, 2) + block + little(16, 2);
    return covered + little(Checksum(little(offset, 8), covered), 8);
  };
  const std::string key("u\0\0\0\0\0\0\0\1", 9);
  std::string expected = little(Checksum(key, "") ^ 131'048, 8) + little(64, 4) +
                         little(Checksum(key, little(64, 8)), 4) + record(8, 1) + record(36, 2);
  expected.resize(8 + 131'048);
  EXPECT_TRUE(test::ReadFile(path_).substr(Offset() - 8, expected.size()) == expected);
}

}  // namespace
}  // namespace asof::log
