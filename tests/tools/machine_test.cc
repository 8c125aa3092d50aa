// The programs on a full disk, in a small address space, and in containers.
#include <csignal>
#include <list>
#include <thread>

#include "tests/server/server_fixture.h"
#include "tests/support/namespaces.h"
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using Machine = CommandFixture;

TEST_F(Machine, ManyReadersStartOnAFullDisk) {
  const SmallDisk disk(8);
  if (!disk.is_mounted()) GTEST_SKIP() << kNoNamespaces;
  const std::string store = disk / "data";
  Out({"schema", "add", store, ASOF_SOURCE_DIR "/examples/fleet/fleet.proto"});
  Out({"set", store, "Device", R"({"name": "a"})"});
  Process daemon(scratch_.path(), {"--data", store, "--listen=127.0.0.1:0", "--map-bytes-max=1GiB"},
                 {.program = ASOF_DAEMON});
  const std::string url = daemon.ReadLine().value();
  disk.Fill();
  // The first page of a lock file has 62 slots.
  std::list<Process> watchers;
  while (watchers.size() < 70)
    watchers.emplace_back(scratch_.path(), Words{"watch", store, "Device"});
  for (Process& watcher : watchers) ASSERT_TRUE(watcher.ReadLine()) << watcher.Finish().err;
  EXPECT_EQ(Member(Out({"get", url, "Device", "a"}), "name"), "a");
  Out({"verify", store});
  daemon.Signal(SIGTERM);
  EXPECT_EQ(daemon.Finish().status, 0);
}

TEST_F(Machine, RetentionMakesRoomOnAFullDisk) {
  const SmallDisk disk(8);
  if (!disk.is_mounted()) GTEST_SKIP() << kNoNamespaces;
  const std::string store = disk / "data";
  Out({"schema", "add", store, ASOF_SOURCE_DIR "/examples/fleet/fleet.proto"});
  const std::string noise = Noise(1'000'000);
  std::string lines;
  for (size_t i = 0; i < 1000; ++i)
    lines += Cat(R"({"name": ")", i % 20, R"(", "site": ")", noise.substr(1000 * i, 1000), "\"}\n");
  Out({"import", store, "Device", "-"}, {.input = lines});
  disk.Fill();
  Process daemon(scratch_.path(),
                 {"--data", store, "--listen=127.0.0.1:0", "--map-bytes-max=1GiB", "--retain=1s"},
                 {.program = ASOF_DAEMON});
  const std::string url = daemon.ReadLine().value();
  while (Out({"stats", url}).find(R"("prunedCommits":1000,)") == std::string::npos)
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  const std::string value = Cat(R"({"name": "new", "site": ")", Noise(100'000), "\"}");
  WaitUntil([&] { return Asof({"set", url, "Device", value}).status == 0; });
  Out({"verify", store});
}

class Containers : public CommandFixture {
 protected:
  void SetUp() override {
    if (InNamespaces(scratch_.path(), kFlags, "test $$ = 1").Finish().status != 0)
      GTEST_SKIP() << kNoNamespaces;
    CommandFixture::SetUp();
  }

  // LeakSanitizer cannot look at a process whose /proc is that of another namespace.
  static constexpr const char* kFlags = "--pid --fork --mount-proc --kill-child";
  Process AsProcessOne(const Words& words) const {
    return InNamespaces(scratch_.path(), kFlags, R"(exec "$@")", words);
  }
};

TEST_F(Containers, AServerAWatcherAndABackupThatAreEachProcessOneShareAStore) {
  Set(R"({"name": "a"})");
  Process daemon =
      AsProcessOne({ASOF_DAEMON, "--data=data", "--listen=127.0.0.1:0", "--map-bytes-max=1GiB"});
  const std::string url = daemon.ReadLine().value();
  Process watcher = AsProcessOne({ASOF_COMMAND, "watch", "data", "Device"});
  ASSERT_TRUE(watcher.ReadLine()) << watcher.Finish().err;
  for (const char* name : {"b", "c"}) {
    const Outcome backup = AsProcessOne({ASOF_COMMAND, "backup", "data", name}).Finish();
    EXPECT_EQ(backup.status, 0) << backup.err;
    Out({"verify", name});
    // To close the store has left the others' slots alone.
    Out({"set", url, "Device", Cat(R"({"name": ")", name, "\"}")});
    while (Member(watcher.ReadLine().value(), "name") != name) {
    }
  }
  EXPECT_EQ(Lines({"list", "c", "Device"}).size(), 2U);
}

// The parameter is the limit, in MiB.
class AddressSpace : public CommandFixture, public testing::WithParamInterface<int> {
 protected:
  static constexpr size_t kValues = 30'000;

  void SetUp() override {
#if defined(__SANITIZE_ADDRESS__) || defined(_GLIBCXX_TSAN)
    GTEST_SKIP() << "a sanitizer takes terabytes of address space";
#endif
    CommandFixture::SetUp();
    const std::string noise = Noise(1000 * kValues);
    std::string lines;
    for (size_t i = 0; i < kValues; ++i)
      lines += Cat(R"({"name": ")", i, R"(", "site": ")", noise.substr(1000 * i, 1000), "\"}\n");
    WriteFile(scratch_ / "30MB", lines);
  }

  Process Limited(Words words) const {
    words.insert(words.begin(),
                 {"-c", Cat("ulimit -v ", GetParam() << 10, R"(; exec "$@")"), "sh"});
    return {scratch_.path(), words, {.program = "/bin/sh"}};
  }

  void ExpectSuccess(const Words& words) const {
    const Outcome outcome = Limited(words).Finish();
    EXPECT_EQ(outcome.status, 0) << words[1] << ": " << outcome.err;
  }
};

TEST_P(AddressSpace, TheCommandLoadsAndBacksUpAStore) {
  ExpectSuccess({ASOF_COMMAND, "import", "data", "Device", "30MB"});
  ExpectSuccess({ASOF_COMMAND, "backup", "data", "copy"});
  EXPECT_THAT(Out({"stats", "data"}), testing::HasSubstr(Cat("\"commits\":", kValues + 1)));
}

TEST_P(AddressSpace, TheServerLeavesAThirdOfTheLimitFree) {
  Process daemon = Limited({ASOF_DAEMON, "--data=data", "--listen=127.0.0.1:0"});
  Out({"stats", daemon.ReadLine().value()});
  const int64_t pages = std::stoll(ReadFile(Cat("/proc/", daemon.pid(), "/statm")));
  EXPECT_LT(pages * sysconf(_SC_PAGESIZE) >> 20, GetParam() / 3 * 2);
}

TEST_P(AddressSpace, TheServerTakesALoadEvenIfItIsAskedForMapsThatFillTheLimit) {
  Process daemon = Limited({ASOF_DAEMON, "--data=data", "--listen=127.0.0.1:0",
                            Cat("--map-bytes-max=", GetParam() / 4, "MiB")});
  Out({"import", daemon.ReadLine().value(), "Device", "30MB"});
  daemon.Signal(SIGTERM);
  const Outcome outcome = daemon.Finish();
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

INSTANTIATE_TEST_SUITE_P(Mebibytes, AddressSpace, testing::Values(1024, 1200, 2400, 8600));

class TinyAddressSpace : public AddressSpace {};

TEST_P(TinyAddressSpace, ALoadThatDoesNotFitIsRefusedAndNamesTheLimit) {
  const Outcome outcome = Limited({ASOF_COMMAND, "import", "data", "Device", "30MB"}).Finish();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::AllOf(testing::StartsWith("RESOURCE_EXHAUSTED"),
                                          testing::HasSubstr("ulimit -v")));
  Out({"verify", "data"});
}

INSTANTIATE_TEST_SUITE_P(Mebibytes, TinyAddressSpace, testing::Values(200));

}  // namespace
}  // namespace asof::test
