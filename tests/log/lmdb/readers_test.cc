// Readers in other processes, among them ones that leave their reads to LMDB, as release 0.1.0 did.
#include <fcntl.h>
#include <lmdb.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <functional>

#include "log/lmdb/lmdb.h"
#include "tests/support/namespaces.h"
#include "tests/support/status.h"

namespace asof::log {
namespace {

// Another process, which goes through a function and waits for this one at each pause in it.
class OtherProcess {
 public:
  // The argument is its answer to Resume.
  using Pause = std::function<void(bool)>;

  // It must be made before this process opens the file. It starts with a pause.
  explicit OtherProcess(const std::function<void(const Pause&)>& run) {
    std::array<int, 2> down{};
    std::array<int, 2> up{};
    if (pipe2(down.data(), O_CLOEXEC) != 0 || pipe2(up.data(), O_CLOEXEC) != 0)
      throw std::runtime_error("cannot make a pipe");
    pid_ = fork();
    if (pid_ < 0) throw std::runtime_error("cannot start a process");
    const bool is_other = pid_ == 0;
    in_ = FileDescriptor(is_other ? down[0] : up[0]);
    out_ = FileDescriptor(is_other ? up[1] : down[1]);
    close(is_other ? down[1] : up[1]);
    close(is_other ? up[0] : down[0]);
    if (!is_other) return;
    try {
      if (!Receive()) _exit(0);
      run([&](bool answer) {
        if (!Exchange(answer)) _exit(0);
      });
    } catch (const std::exception&) {
      _exit(1);
    }
    _exit(0);
  }
  OtherProcess(const OtherProcess&) = delete;
  OtherProcess& operator=(const OtherProcess&) = delete;
  ~OtherProcess() { Kill(); }

  bool Resume() { return Exchange(true); }
  void Kill() {
    if (pid_ == 0) return;
    kill(pid_, SIGKILL);
    waitpid(std::exchange(pid_, 0), nullptr, 0);
  }

 private:
  bool Exchange(bool word) { return write(out_.get(), &word, 1) == 1 && Receive(); }
  bool Receive() {
    bool word = false;
    return read(in_.get(), &word, 1) == 1 && word;
  }

  pid_t pid_ = 0;
  FileDescriptor in_;
  FileDescriptor out_;
};

class ReadersTest : public testing::Test {
 protected:
  static constexpr size_t kMapBytes = 64 << 20;
  static constexpr size_t kValueBytes = 100'000;
  static constexpr int kRewrites = 10;

  ReadersTest() { Rewrite(*OpenAt(path_), 'a', 1); }

  static std::shared_ptr<LmdbFile> OpenAt(const std::string& path, bool read_only = false) {
    return test::Must(LmdbFile::Open(path, {read_only, kMapBytes}));
  }

  // Without a pin, each of these but the first two takes the pages of an earlier one.
  static void Rewrite(LmdbFile& file, char letter, int count = kRewrites) {
    for (int i = 0; i < count; ++i) {
      Transaction writer = test::Must(file.BeginWrite());
      test::Must(writer.Put("key", std::string(kValueBytes, letter)));
      test::Must(writer.Commit());
    }
  }

  static bool Holds(Transaction& reader, char letter) {
    const TreeCursor::Found row = reader.Get("key");
    return row.ok() && *row && (*row)->value == std::string(kValueBytes, letter);
  }

  // Whether free pages are used again, so that nothing can be pinned.
  static bool StopsGrowing(LmdbFile& file) {
    test::Must(file.GiveBackFreePages());  // It looks for dead readers at once.
    const uint64_t before = test::Must(file.Measure()).bytes;
    Rewrite(file, 'z');
    return test::Must(file.Measure()).bytes < before + kRewrites / 2 * kValueBytes;
  }

  static void ReadTwice(const std::string& path, const OtherProcess::Pause& pause) {
    const std::shared_ptr<LmdbFile> file = OpenAt(path, true);
    Transaction reader = test::Must(file->BeginRead());
    for (int i = 0; i < 2; ++i) pause(Holds(reader, 'a'));
  }

  // `reader` must answer twice whether it still sees the first value.
  void ExpectPinnedUntilKilled(OtherProcess& reader) const {
    ASSERT_TRUE(reader.Resume());
    const std::shared_ptr<LmdbFile> file = OpenAt(path_);
    Rewrite(*file, 'b');
    EXPECT_FALSE(StopsGrowing(*file));
    EXPECT_TRUE(reader.Resume());
    reader.Kill();
    EXPECT_TRUE(StopsGrowing(*file));
  }

  MDB_env* OpenPlainly() const {
    MDB_env* env = nullptr;
    if (mdb_env_create(&env) != 0 || mdb_env_set_mapsize(env, kMapBytes) != 0 ||
        mdb_env_open(env, path_.c_str(), MDB_NOSUBDIR | MDB_NOTLS, 0666) != 0)
      throw std::runtime_error("LMDB cannot open the file");
    return env;
  }

  const test::Scratch scratch_;
  const std::string path_ = scratch_ / "file";
};

TEST_F(ReadersTest, AReaderElsewhereKeepsItsPagesUntilItDies) {
  OtherProcess reader([&](const auto& pause) { ReadTwice(path_, pause); });
  ExpectPinnedUntilKilled(reader);
}

TEST_F(ReadersTest, SoDoesOneOnAReadOnlyMount) {
  const test::PrivateMount mount(Cat("mount -o bind,ro ", scratch_.path().string()));
  if (!mount.is_mounted()) GTEST_SKIP() << test::kNoNamespaces;
  OtherProcess reader([&](const auto& pause) { ReadTwice(mount / "file", pause); });
  ExpectPinnedUntilKilled(reader);
}

TEST_F(ReadersTest, SoDoesOneThatReadsThroughLmdb) {
  OtherProcess reader([&](const auto& pause) {
    MDB_txn* transaction = nullptr;
    MDB_dbi table = 0;
    std::string name = "key";
    MDB_val key{name.size(), name.data()};
    MDB_val value{};
    if (mdb_txn_begin(OpenPlainly(), nullptr, MDB_RDONLY, &transaction) != 0 ||
        mdb_dbi_open(transaction, nullptr, 0, &table) != 0 ||
        mdb_get(transaction, table, &key, &value) != 0)
      return;
    const std::string_view bytes(static_cast<const char*>(value.mv_data), value.mv_size);
    for (int i = 0; i < 2; ++i) pause(bytes.ends_with(std::string(kValueBytes, 'a')));
  });
  ExpectPinnedUntilKilled(reader);
}

TEST_F(ReadersTest, LmdbKeepsTheSlotOfALiveReaderAndClearsThatOfADeadOne) {
  OtherProcess reader([&](const auto& pause) { ReadTwice(path_, pause); });
  ASSERT_TRUE(reader.Resume());
  MDB_env* const env = OpenPlainly();
  int dead = -1;
  EXPECT_EQ(mdb_reader_check(env, &dead), 0);
  EXPECT_EQ(dead, 0);
  reader.Kill();
  EXPECT_EQ(mdb_reader_check(env, &dead), 0);
  EXPECT_EQ(dead, 1);
  mdb_env_close(env);
}

// LMDB clears the dead when it finds that a writer has died, and must spare this process's readers.
TEST_F(ReadersTest, AReaderOutlastsTheRecoveryFromAWriterThatDied) {
  OtherProcess writer([&](const auto& pause) {
    const std::shared_ptr<LmdbFile> file = OpenAt(path_);
    const Transaction transaction = test::Must(file->BeginWrite());
    pause(true);
  });
  const std::shared_ptr<LmdbFile> file = OpenAt(path_);
  Transaction reader = test::Must(file->BeginRead());
  ASSERT_TRUE(writer.Resume());
  writer.Kill();
  Rewrite(*file, 'b');
  EXPECT_TRUE(Holds(reader, 'a'));
}

TEST_F(ReadersTest, TheTableHasALimitAndItsSlotsAreUsedAgain) {
  const std::shared_ptr<LmdbFile> file = OpenAt(path_);
  std::vector<Transaction> readers;
  readers.reserve(ReaderTable::kSlotsMax);
  while (readers.size() < ReaderTable::kSlotsMax) readers.push_back(test::Must(file->BeginRead()));
  EXPECT_TRUE(test::Fails(file->BeginRead(), absl::StatusCode::kResourceExhausted, "4096 reads"));
  readers.pop_back();
  EXPECT_TRUE(file->BeginRead().ok());
}

TEST_F(ReadersTest, ALockFileOfAnotherLayoutIsNotCalledDamage) {
  OtherProcess user([&](const auto& pause) { pause(OpenPlainly() != nullptr); });
  ASSERT_TRUE(user.Resume());
  ASSERT_EQ(pwrite(test::Must(OpenFile(path_ + "-lock", O_WRONLY)).get(), "\2", 1, 4), 1);
  EXPECT_TRUE(test::Fails(LmdbFile::Open(path_, {true, kMapBytes}), test::kPrecondition,
                          "not a lock file of LMDB 0.9"));
  user.Kill();
  EXPECT_TRUE(LmdbFile::Open(path_, {true, kMapBytes}).ok());
}

TEST_F(ReadersTest, ReadersThatFindNoRoomInATableWithHolesAreSafeAllTheSame) {
  const test::SmallDisk disk(4);
  if (!disk.is_mounted()) GTEST_SKIP() << test::kNoNamespaces;
  const std::string path = disk / "file";
  Rewrite(*OpenAt(path), 'a', 4);
  std::filesystem::resize_file(path + "-lock", 4096);
  disk.Fill();
  const std::shared_ptr<LmdbFile> file = OpenAt(path);
  test::Must(file->TakeOver());
  std::vector<Transaction> readers;
  readers.reserve(200);
  while (readers.size() < 200) readers.push_back(test::Must(file->BeginRead()));
  Transaction last = std::move(readers.back());
  readers.clear();
  disk.Unfill();
  Rewrite(*file, 'b');
  EXPECT_TRUE(Holds(last, 'a'));
}

TEST_F(ReadersTest, GivingBackFreePagesSparesWhatIsBeingRead) {
  const std::shared_ptr<LmdbFile> file = OpenAt(path_);
  const auto allocated = [&] { return AllocatedBytes(file->pages().descriptor()); };
  {
    Transaction reader = test::Must(file->BeginRead());
    Rewrite(*file, 'b');
    test::Must(file->GiveBackFreePages());
    EXPECT_TRUE(Holds(reader, 'a'));
    EXPECT_GT(allocated(), kRewrites * kValueBytes);
  }
  test::Must(file->GiveBackFreePages());
  EXPECT_LT(allocated(), 2 * kValueBytes);
  Transaction reader = test::Must(file->BeginRead());
  EXPECT_TRUE(Holds(reader, 'b'));
  EXPECT_EQ(file->Verify([](uint64_t /*done*/, uint64_t /*total*/) {}), absl::OkStatus());
}

}  // namespace
}  // namespace asof::log
