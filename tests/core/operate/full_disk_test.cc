// Pruning on a disk that is truly full.
#include <fcntl.h>

#include <map>
#include <random>
#include <thread>

#include "core/store/local_store.h"
#include "tests/support/dumps.h"
#include "tests/support/namespaces.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

class FullDisk : public testing::Test {
 protected:
  static constexpr auto kNoRoom = absl::StatusCode::kResourceExhausted;
  static constexpr size_t kValuesPerBatch = 50;

  void SetUp() override {
    if (!disk_.is_mounted()) GTEST_SKIP() << kNoNamespaces;
    Create();
  }

  void Create() {
    Reopen();
    Must(store_->AddSchema(protos_.files(), {.models = {"M"}}));
  }

  void Reopen() {
    store_.reset();
    store_ = Must(Open(path_, {.map_bytes_max = kTestMapBytes}));
  }
  core::Engine& engine() const { return static_cast<core::LocalStore&>(*store_).engine(); }

  // One commit, which sets or deletes each of some resources.
  absl::Status WriteBatch(size_t key_count = 200, size_t text_bytes = 400) {
    std::map<std::string, std::string> changes;
    while (changes.size() < std::min(kValuesPerBatch, key_count)) {
      const std::string name = Cat("name: 'k", random_() % key_count, "'");
      const std::string key = protos_.Bytes("M", name);
      std::string text(text_bytes, ' ');
      for (char& letter : text) letter = static_cast<char>('a' + random_() % 26);
      const bool deletes = Present().contains(key) && random_() % 10 == 0;
      changes[key] = deletes ? "" : protos_.Bytes("M", Cat(name, " text: '", text, "'"));
    }
    std::vector<Write> writes;
    std::map<std::string, std::string> next = Present();
    for (const auto& [key, value] : changes) {
      writes.push_back(value.empty() ? Write{Write::Kind::kDelete, "M", key}
                                     : Write{Write::Kind::kSet, "M", value});
      next[key] = value;
      if (value.empty()) next.erase(key);
    }
    ASOF_ASSIGN_OR_RETURN(const auto committed, store_->Commit(writes));
    states_[committed.time] = std::move(next);
    return absl::OkStatus();
  }

  // Returns how many batches went in.
  size_t WriteUntilFull(size_t key_count = 200, size_t text_bytes = 400) {
    size_t count = 0;
    absl::Status status;
    while (count < 5000 && (status = WriteBatch(key_count, text_bytes)).ok()) ++count;
    EXPECT_TRUE(Fails(status, kNoRoom, "No space left"));
    return count;
  }

  const std::map<std::string, std::string>& Present() const { return states_.rbegin()->second; }
  // The time of the commit that so many hundredths of those that are left come before.
  Time TimeAt(size_t percent) const {
    return std::next(states_.begin(), static_cast<ptrdiff_t>((states_.size() - 1) * percent / 100))
        ->first;
  }

  void PruneAndCheck(Time before) {
    EXPECT_EQ(Must(store_->Prune(before)).oldest, before);
    states_.erase(states_.begin(), states_.find(before));
    ExpectHistoryIsWhole();
  }

  void ExpectHistoryIsWhole() const {
    const auto reader = Must(Open(path_, {.read_only = true, .map_bytes_max = kTestMapBytes}));
    for (const size_t percent : {0U, 1U, 50U, 100U}) {
      const Time at = TimeAt(percent);
      for (const Store* store : {store_.get(), reader.get()}) {
        EXPECT_EQ(Must(store->Count("M", {at})).count, states_.at(at).size());
        for (const auto& [key, value] : states_.at(at))
          ASSERT_EQ(Must(store->GetOne("M", key, {at})).value, value);
      }
    }
    EXPECT_EQ(Soundness(path_), absl::OkStatus());
  }

  uint64_t ReserveBytes() const { return std::filesystem::file_size(path_ / "reserve"); }

  const SmallDisk disk_{8};
  std::filesystem::path path_ = disk_ / "store";
  const Protos protos_{kSimpleModel};
  std::shared_ptr<Store> store_;
  std::mt19937 random_{1};
  std::map<Time, std::map<std::string, std::string>> states_ = {{Time(), {}}};
};

TEST_F(FullDisk, APruneMakesRoomEachTimeThatTheStoreHasFilledIt) {
  const size_t first = WriteUntilFull();
  for (int round = 0; round < 4; ++round) {
    disk_.Fill();
    if (round % 2 == 1) Reopen();
    PruneAndCheck(TimeAt(70));
    EXPECT_GE(ReserveBytes(), 512U << 10);
    disk_.Unfill();
    EXPECT_GT(WriteUntilFull(), first / 4);
  }
}

TEST_F(FullDisk, OtherWritesLeaveTheReserveAlone) {
  const uint64_t reserve = ReserveBytes();
  disk_.Fill();
  WriteUntilFull();
  EXPECT_EQ(ReserveBytes(), reserve);
  disk_.Unfill();
  EXPECT_EQ(WriteBatch(), absl::OkStatus());
  ExpectHistoryIsWhole();
}

TEST_F(FullDisk, APruneWorksThoughTheIndexHasNoRoomToCatchUp) {
  engine().index().materializer().SetPaused(true);
  for (int i = 0; i < 25; ++i) Must(WriteBatch(100, 200));
  disk_.Fill();
  engine().index().materializer().SetPaused(false);
  ASSERT_TRUE(Fails(engine().index().materializer().CatchUp(), kNoRoom));
  PruneAndCheck(TimeAt(90));
  // The tail still has what was pruned, and materializing must not bring it back.
  disk_.Unfill();
  Must(WriteBatch());
  Must(engine().index().materializer().CatchUp());
  ExpectHistoryIsWhole();
  Reopen();
  ExpectHistoryIsWhole();
}

TEST_F(FullDisk, APruneWorksThoughTheIndexHasManyLayersAndSlices) {
  for (int i = 0; i < 100; ++i) {
    Must(WriteBatch(300, 100));
    if (i % 4 == 3) Must(engine().index().materializer().CatchUp());
  }
  Must(engine().index().materializer().Settle());
  ASSERT_GT(engine().index().files().log()->slices.size(), 2U);
  disk_.Fill();
  PruneAndCheck(TimeAt(90));
}

TEST_F(FullDisk, APrunePassesOverAHistoryThatHasNoRoomToBeRewritten) {
  for (int i = 0; i < 250; ++i) Must(WriteBatch(1, 10'000));
  Must(engine().index().materializer().Settle());
  store_.reset();
  std::filesystem::resize_file(path_ / "reserve", 512 << 10);
  disk_.Fill();
  Reopen();
  const uint64_t index_bytes = Must(store_->GetStats()).index_bytes;
  PruneAndCheck(TimeAt(30));
  EXPECT_GE(Must(store_->GetStats()).index_bytes, index_bytes);
  disk_.Unfill();
  PruneAndCheck(TimeAt(0));
  EXPECT_LT(Must(store_->GetStats()).index_bytes, index_bytes / 5 * 4);
}

// One load could leave a store of release 0.1.0 so: no reserve, nothing materialized, and no free
// room but for the zeros at the end of its journal.
TEST_F(FullDisk, AStoreWithNoReserveIsPrunedWithItsFreePagesAndThenHasOne) {
  const Scratch roomy;
  path_ = roomy.path();
  Create();
  engine().index().materializer().SetPaused(true);
  for (int i = 0; i < 200; ++i) Must(WriteBatch(20, 1000));
  path_ = disk_ / "released";
  for (const std::string name : {"journal.mdb", "index.mdb"}) {
    const std::string zeros(name == "journal.mdb" ? 256 << 10 : 0, '\0');
    WriteFile(path_ / name, ReadFile(roomy / name) + zeros);
    WriteFile(path_ / (name + "-lock"), std::string(4096, '\0'));
  }
  WriteFile(path_ / "format", ReadFile(roomy / "format"));
  disk_.Fill();
  Reopen();
  PruneAndCheck(TimeAt(90));
  EXPECT_GE(ReserveBytes(), 512U << 10);
  EXPECT_EQ(WriteBatch(20, 1000), absl::OkStatus());
}

TEST_F(FullDisk, APruneThatCanGainNothingFailsAndLosesNothing) {
  // Each resource is written once, so the base needs more room than the commits give up.
  WriteUntilFull(1'000'000, 1000);
  // The reserve is cut down to the share that a large store has.
  store_.reset();
  std::filesystem::resize_file(path_ / "reserve", 512 << 10);
  disk_.Fill();
  Reopen();
  const absl::StatusOr<Pruned> pruned = store_->Prune(TimeAt(100));
  EXPECT_TRUE(Fails(pruned, kNoRoom, "No space left"));
  states_.erase(states_.begin(), std::prev(states_.end()));
  ExpectHistoryIsWhole();
}

TEST_F(FullDisk, PrunesMakeRoomWhileWritesGoOnTrying) {
  const size_t first = WriteUntilFull();
  disk_.Fill();
  {
    const std::jthread pruner([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        EXPECT_EQ(store_->Prune(Time::max()).status(), absl::OkStatus());
      }
    });
    for (size_t count = 0; count < first;) {
      const absl::Status status = WriteBatch();
      ASSERT_TRUE(status.ok() || absl::IsResourceExhausted(status)) << status;
      if (status.ok()) ++count;
    }
  }
  states_.erase(states_.begin(), std::prev(states_.end()));
  ExpectHistoryIsWhole();
}

TEST_F(FullDisk, ShreddingAFileTakesNoRoomForItsHoles) {
  WriteUntilFull();
  PruneAndCheck(TimeAt(100));
  Must(engine().journal().file().GiveBackFreePages());
  store_.reset();
  const log::FileDescriptor journal = Must(log::OpenFile(path_ / "journal.mdb", O_WRONLY));
  std::filesystem::remove(path_ / "journal.mdb");
  disk_.Fill();
  EXPECT_EQ(log::Shred(journal), absl::OkStatus());
  EXPECT_EQ(ReadFile(Cat("/proc/self/fd/", journal.get())).find_first_not_of('\0'),
            std::string::npos);
}

}  // namespace
}  // namespace asof::test
