#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "tests/support/process.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

namespace fs = std::filesystem;

// Runs a writer in another process, and kills it a `pause` after its acknowledgement number
// `count`. Returns the times of all that it acknowledged.
std::vector<Time> KillWriter(TestStore& store, size_t count, std::chrono::microseconds pause) {
  std::array<int, 2> channel{};
  if (pipe(channel.data()) != 0) throw std::runtime_error("cannot make a pipe");
  const pid_t writer = fork();
  if (writer < 0) throw std::runtime_error("cannot fork");
  if (writer == 0) {
    close(channel[0]);
    if (!store.TryOpen().ok()) _exit(1);
    for (int n = 1;; ++n) {
      const absl::StatusOr<Time> time = store.Set(Cat("name: 'k", n % 7, "' n: ", n));
      if (!time.ok() || write(channel[1], &*time, sizeof(Time)) < 0) _exit(1);
    }
  }
  close(channel[1]);
  std::vector<Time> times;
  for (Time time; read(channel[0], &time, sizeof(time)) == sizeof(time);) {
    times.push_back(time);
    if (times.size() != count) continue;
    std::this_thread::sleep_for(pause);
    kill(writer, SIGKILL);
  }
  close(channel[0]);
  waitpid(writer, nullptr, 0);
  return times;
}

TEST(Recovery, WhatWasNotMaterializedIsReadFromTheJournal) {
  TestStore store;
  const Time first = Must(store.Set("name: 'a' n: 1"));
  store.Materialize();
  store.PauseMaterializer(true);
  Must(store.Set("name: 'a' text: 'x'"));
  store.Reopen();
  EXPECT_EQ(store.Get("name: 'a'", first), R"(name: "a" n: 1)");
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" n: 1 text: "x")");
}

TEST(Recovery, AKilledWriterLosesNothingThatItAcknowledged) {
  TestStore store(kSimpleModel, {.tail_bytes_max = 16 << 10});
  std::vector<std::pair<int, Time>> acknowledged;
  for (const size_t count : {1U, 150U, 400U}) {
    store.Close();
    const std::vector<Time> times = KillWriter(store, count, {});
    ASSERT_GE(times.size(), count);
    for (int n = 0; const Time time : times) acknowledged.emplace_back(++n, time);
    store.Reopen();
  }
  for (const auto& [n, time] : acknowledged) {
    ASSERT_EQ(store.Get(Cat("name: 'k", n % 7, "'"), time), Cat("name: \"k", n % 7, "\" n: ", n));
  }
}

// While any process has the store open, LMDB's lock file outlives the writer, and can be left one
// commit behind the journal. The pauses spread the kills over the steps of a commit.
TEST(Recovery, AWriterKilledBesideAReaderLeavesAJournalThatTheNextContinues) {
  TestStore store;
  Must(store.Set(Cat("name: 'large' text: '", std::string(1 << 20, 'x'), "'")));
  Must(store.Set(Cat("name: 'large' n: 1")));
  Process blocked_reader(store.path().parent_path(), {"history", "store", "M", "large"});
  ASSERT_TRUE(blocked_reader.ReadLine());
  for (int round = 1; round <= 25; ++round) {
    store.Close();
    KillWriter(store, 1, std::chrono::microseconds(40 * round));
    store.Reopen();
    Must(store.Set(Cat("name: 'after' n: ", round)));
    ASSERT_THAT(store.Values(store.OpenReader()->GetAll("M")),
                testing::Contains(Cat("name: \"after\" n: ", round)));
  }
}

TEST(Recovery, AMissingIndexIsRebuilt) {
  TestStore store;
  std::vector<Time> times;
  for (int n = 1; n <= 70; ++n) times.push_back(Must(store.Set(Cat("name: 'a' n: ", n))));
  store.Materialize();
  store.Close();
  fs::remove(store.path() / "index.mdb");
  EXPECT_TRUE(Fails(Open(store.path(), {.read_only = true}), kPrecondition, "rebuilds"));
  store.Reopen();
  for (int n = 1; const Time time : times) {
    EXPECT_EQ(store.Get("name: 'a'", time), Cat("name: \"a\" n: ", n++));
  }
}

TEST(Recovery, ADamagedJournalIsReported) {
  TestStore store;
  Must(store.Set("name: 'a' text: 'precious'"));
  store.Close();
  Damage(store.path() / "journal.mdb", "precious");
  EXPECT_TRUE(Fails(store.TryOpen(), kDataLoss, "journal.mdb is damaged: wrong checksum"));
}

TEST(Recovery, ADamagedChunkIsReportedAndTheRestStillReads) {
  TestStore store;
  Must(store.Set("name: 'a' text: 'precious'"));
  Must(store.Set("name: 'b'"));
  store.Materialize();
  store.Close();
  Damage(store.LayerPaths().at(0), "precious");
  store.Reopen();
  EXPECT_EQ(store.Get("name: 'a'"), "DATA_LOSS");
  EXPECT_EQ(store.Get("name: 'b'"), R"(name: "b")");
}

TEST(Recovery, AJournalThatIsGoneOrOlderThanItsIndexIsReported) {
  TestStore store;
  const fs::path journal = store.path() / "journal.mdb";
  store.Close();
  const std::string older = ReadFile(journal);
  store.Reopen();
  Must(store.Set("name: 'a'"));
  store.Materialize();
  store.Close();
  WriteFile(journal, older);
  EXPECT_TRUE(Fails(store.TryOpen(), kDataLoss, "older copy"));
  WriteFile(journal, "");
  EXPECT_TRUE(Fails(store.TryOpen(), kDataLoss, "emptied"));
  fs::remove(journal);
  EXPECT_TRUE(Fails(store.TryOpen(), kDataLoss, "missing"));
}

TEST(Recovery, AFullMapRefusesWritesAndLosesNone) {
  TestStore store(kSimpleModel, {.map_bytes_max = 1 << 20});
  const std::string text = Noise(50'000);
  int accepted = 0;
  absl::Status status;
  while ((status = store.Set(Cat("name: '", accepted, "' text: '", text, "'")).status()).ok()) {
    ++accepted;
  }
  EXPECT_TRUE(Fails(status, absl::StatusCode::kResourceExhausted, "map_bytes_max"));
  EXPECT_EQ(std::ssize(store.List()), accepted);
  store.Close();
  const auto larger = Must(Open(store.path(), {.map_bytes_max = kTestMapBytes}));
  EXPECT_EQ(std::ssize(store.Values(larger->GetAll("M"))), accepted);
  EXPECT_TRUE(larger->Set("M", store.Bytes("name: 'more'")).ok());
}

TEST(Opening, AnotherFormatVersionIsLeftAlone) {
  TestStore store;
  store.Close();
  EXPECT_EQ(ReadFile(store.path() / "format"), "asof store, format 2\n");
  WriteFile(store.path() / "format", "asof store, format 999\n");
  EXPECT_TRUE(Fails(store.TryOpen(), kPrecondition, "format version 999"));
}

TEST(Opening, ASecondWriterIsToldWhoHoldsTheStore) {
  TestStore store;
  EXPECT_TRUE(Fails(Open(store.path()), absl::StatusCode::kUnavailable, Cat("process ", getpid())));
  EXPECT_TRUE(store.Set("name: 'a'").ok());
}

TEST(Opening, OnlyAWriterThatMayCreatesAStore) {
  const Scratch scratch;
  EXPECT_TRUE(Fails(Open(scratch / "none", {.read_only = true}), kNotFound));
  EXPECT_TRUE(Fails(Open(scratch / "none", {.create_if_missing = false}), kNotFound));
  EXPECT_FALSE(fs::exists(scratch / "none"));
  EXPECT_TRUE(Open(scratch / "a/b/c").ok());
}

TEST(Opening, NoFileTakesThePlaceOfAClosedStandardStream) {
  TestStore store;
  store.Close();
  const auto print_with_streams_closed = [&] {
    for (int number = 0; number <= 2; ++number) close(number);
    const bool opened = store.TryOpen().ok();
    const std::string noise(100'000, 'x');
    for (int number = 0; number <= 2; ++number) {
      if (write(number, noise.data(), noise.size()) < 0) _exit(2);
    }
    _exit(opened ? 0 : 1);
  };
  EXPECT_EXIT(print_with_streams_closed(), testing::ExitedWithCode(0), "");
  store.Reopen();
  EXPECT_TRUE(store.Set("name: 'a'").ok());
}

TEST(Opening, AReaderFollowsTheWriterAndCannotWrite) {
  TestStore store("");
  const std::shared_ptr<Store> reader = store.OpenReader();
  Must(store.Register(kSimpleModel));
  for (int n = 1; n < 10; ++n) {
    Must(store.Set(Cat("name: 'a' n: ", n)));
    if (n % 3 == 0) store.Materialize();
    if (n == 5) store.Reopen();
    EXPECT_THAT(store.Values(reader->GetAll("M")), testing::ElementsAre(Cat("name: \"a\" n: ", n)));
  }
  EXPECT_TRUE(Fails(reader->Set("M", store.Bytes("name: 'a'")), kPrecondition, "read-only"));
}

}  // namespace
}  // namespace asof::test
