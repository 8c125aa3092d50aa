// A disk that is full, or fails.
#include <gtest/gtest.h>

#include "core/operate/files.h"
#include "core/store/engine.h"
#include "tests/crash/disk.h"
#include "tests/support/dumps.h"
#include "tests/support/status.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

constexpr auto kFull = absl::StatusCode::kResourceExhausted;

class Faults : public testing::Test {
 protected:
  Faults() { Must(WriteOne()); }
  ~Faults() override { Mend(); }

  static void Break(const char* suffix, std::atomic<int>& call, int error) {
    disk_faults.suffix = suffix;
    call = error;
  }
  static void Mend() {
    disk_faults.writing = disk_faults.growing = disk_faults.syncing = disk_faults.writing_through =
        0;
  }

  absl::Status WriteOne() {
    absl::Status status =
        store_.Set(Cat("name: '", written_, "' text: '", Noise(5000), "'")).status();
    written_ += status.ok() ? 1 : 0;
    return status;
  }

  absl::Status WriteUntilRefused() {
    for (int i = 0; i < 1000; ++i) ASOF_RETURN_IF_ERROR(WriteOne());
    return absl::OkStatus();
  }

  void ExpectAllThere() {
    EXPECT_EQ(std::ssize(store_.List()), written_);
    EXPECT_EQ(std::ssize(store_.Changes({.start = Time()})), written_);
  }

  void ExpectSoundOnceMended() {
    Mend();
    store_.Reopen();
    EXPECT_EQ(WriteOne(), absl::OkStatus());
    ExpectAllThere();
    EXPECT_EQ(Soundness(store_.path()), absl::OkStatus());
  }

  TestStore store_{kSimpleModel, {.tail_bytes_max = 64 << 10}};
  int written_ = 0;
};

TEST_F(Faults, AFullDiskRefusesWritesUntilThereIsRoom) {
  Break("journal.mdb", disk_faults.growing, ENOSPC);
  EXPECT_TRUE(Fails(WriteUntilRefused(), kFull, "journal.mdb cannot grow: No space left"));
  ExpectAllThere();
  Mend();
  EXPECT_EQ(WriteOne(), absl::OkStatus());
  ExpectSoundOnceMended();
}

TEST_F(Faults, AJournalThatCannotGrowAheadStillFillsTheRoomThatItHas) {
  const std::string large = Cat("name: '0' text: '", Noise(20'000), "'");
  // Freed pages do not count, since a slow reader can leave them too scattered to hold a commit.
  const auto bytes_ahead = [&] {
    const log::LmdbFile& file = store_.engine().journal().file();
    const uint64_t used = file.pages().ReadMeta(file.NewestCommit()).last_page + 1;
    return (std::max(file.pages().Count(), used) - used) * file.pages().page_bytes();
  };
  size_t count = 0;
  for (; count < 1000 && bytes_ahead() < (200 << 10); ++count) Must(store_.Set(large));
  Break("journal.mdb", disk_faults.growing, ENOSPC);
  absl::Status status;
  while (count < 1000 && (status = store_.Set(large).status()).ok()) ++count;
  EXPECT_TRUE(Fails(status, kFull, "journal.mdb cannot grow"));
  EXPECT_LT(bytes_ahead(), 64U << 10);
  Mend();
  Must(store_.Set(large));
  store_.Reopen();
  EXPECT_EQ(store_.Changes({.start = Time()}).size(), count + 2);
  EXPECT_EQ(Soundness(store_.path()), absl::OkStatus());
}

TEST_F(Faults, AStoreOpensAndReadsOnAFullDisk) {
  Break("", disk_faults.growing, ENOSPC);
  EXPECT_TRUE(Fails(WriteUntilRefused(), kFull, "cannot grow"));
  store_.Reopen();
  ExpectAllThere();
  ExpectSoundOnceMended();
}

TEST_F(Faults, AnIndexThatCannotBeWrittenStopsWritesOnceTheTailIsFull) {
  for (const auto& [file, call] :
       {std::pair(".layer", &disk_faults.growing), std::pair(".layer", &disk_faults.syncing),
        std::pair("index.mdb", &disk_faults.syncing),
        std::pair("index.mdb", &disk_faults.writing_through)}) {
    Break(file, *call, call == &disk_faults.growing ? ENOSPC : EIO);
    EXPECT_TRUE(Fails(WriteUntilRefused(),
                      call == &disk_faults.growing ? kFull : absl::StatusCode::kInternal, file));
    ExpectAllThere();
    ExpectSoundOnceMended();
  }
}

TEST_F(Faults, AFailedSyncRefusesEveryLaterWriteAndKeepsReadsWorking) {
  for (std::atomic<int>* call : {&disk_faults.syncing, &disk_faults.writing_through}) {
    store_.Reopen();  // Its first write is then a transaction.
    Break("journal.mdb", *call, EIO);
    EXPECT_TRUE(Fails(WriteOne(), absl::StatusCode::kInternal, "failed to write or sync"));
    Mend();
    EXPECT_TRUE(Fails(WriteOne(), absl::StatusCode::kInternal, "until the store is opened again"));
    ExpectAllThere();
    ExpectSoundOnceMended();
  }
}

// As on a file system that copies on write.
TEST_F(Faults, ADiskTooFullToWriteInPlaceRefusesWritesUntilThereIsRoom) {
  Break("journal.mdb", disk_faults.writing, ENOSPC);
  for (int i = 0; i < 2; ++i) EXPECT_TRUE(Fails(WriteOne(), kFull, "No space left"));
  ExpectAllThere();
  Mend();
  EXPECT_EQ(WriteOne(), absl::OkStatus());
  ExpectSoundOnceMended();
}

TEST_F(Faults, AWriteWhoseSyncFailedInPlaceIsUnseenUntilTheNextOpenHasSyncedIt) {
  const std::shared_ptr<Store> reader = store_.OpenReader();
  Break("journal.mdb", disk_faults.syncing, ENOSPC);
  EXPECT_TRUE(Fails(WriteOne(), absl::StatusCode::kInternal, "No space left"));
  Mend();
  EXPECT_TRUE(Fails(WriteOne(), absl::StatusCode::kInternal, "until the store is opened again"));
  ExpectAllThere();
  EXPECT_EQ(std::ssize(store_.Values(reader->GetAll("M"))), written_);
  store_.Reopen();
  EXPECT_EQ(std::ssize(store_.Values(reader->GetAll("M"))), ++written_);
  ExpectSoundOnceMended();
}

TEST_F(Faults, NothingIsWrittenInPlaceOnceAHeaderHasFailedOnAFullDisk) {
  Break("journal.mdb", disk_faults.writing_through, ENOSPC);
  EXPECT_TRUE(Fails(store_.Set(Cat("name: 'large' text: '", Noise(20'000), "'")), kFull));
  Mend();
  EXPECT_TRUE(Fails(WriteOne(), absl::StatusCode::kInternal));
  ExpectAllThere();
  ExpectSoundOnceMended();
}

TEST_F(Faults, ToolsThatRunOutOfRoomLeaveThingsAsTheyWere) {
  const std::string dump = DumpOf(store_.path());
  store_.Close();
  const Scratch scratch;
  Break("journal.mdb", disk_faults.growing, ENOSPC);
  EXPECT_TRUE(Fails(core::Backup(store_.path(), scratch / "backup"), kFull));
  EXPECT_TRUE(std::filesystem::is_empty(scratch / "backup"));
  Break("journal.new", disk_faults.growing, ENOSPC);
  EXPECT_TRUE(Fails(core::Erase(store_.path(), "M", store_.Bytes("name: '0'")), kFull));
  EXPECT_EQ(DumpOf(store_.path()), dump);
  ExpectSoundOnceMended();
}

}  // namespace
}  // namespace asof::test
