#include <atomic>
#include <map>
#include <thread>

#include "core/text/asked_time.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using namespace std::chrono_literals;

TEST(Clock, CommitsAdvanceWhileItStandsStill) {
  const FakeClock clock;
  const TestStore store(kSimpleModel, clock.Options());
  const Time first = Must(store.Set("name: 'a' n: 1"));
  const Time second = Must(store.Set("name: 'a' n: 2"));
  EXPECT_GT(first, clock.Now());
  EXPECT_GT(second, first);
  EXPECT_EQ(store.Get("name: 'a'", first - kTick), "NOT_FOUND");
  EXPECT_EQ(store.Get("name: 'a'", first), R"(name: "a" n: 1)");
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" n: 2)");
}

TEST(Clock, CommitsAdvanceWhenItStepsBackAcrossARestart) {
  FakeClock clock;
  TestStore store(kSimpleModel, clock.Options());
  const Time first = Must(store.Set("name: 'a' n: 1"));
  clock.Move(-24h);
  const Time second = Must(store.Set("name: 'a' n: 2"));
  store.Reopen();
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" n: 2)");
  EXPECT_GT(second, first);
  EXPECT_GT(Must(store.Set("name: 'a' n: 3")), second);
}

TEST(Clock, ARefusedWriteDoesNotMoveIt) {
  const FakeClock clock;
  const TestStore store(kSimpleModel, clock.Options());
  const Time first = Must(store.Set("name: 'a'"));
  EXPECT_TRUE(Fails(store.Delete("name: 'b'"), kNotFound));
  EXPECT_TRUE(Fails(store.Set("n: 1"), kInvalid));
  EXPECT_EQ(Must(store.Set("name: 'a'")), first + kTick);
}

TEST(Clock, NoCommitLandsAtATimeThatWasRead) {
  FakeClock clock;
  const TestStore store(kSimpleModel, clock.Options());
  Must(store.Set("name: 'a' n: 1"));
  clock.Move(1h);
  const Time read_at = clock.Now();
  EXPECT_EQ(store.Get("name: 'a'", read_at), R"(name: "a" n: 1)");
  clock.Move(-30min);
  EXPECT_GT(Must(store.Set("name: 'a' n: 2")), read_at);
}

TEST(Clock, AFutureTimeReadsAsNowAndReportsATimeThatRepeatsIt) {
  const FakeClock clock;
  const TestStore store(kSimpleModel, clock.Options());
  const Time first = Must(store.Set("name: 'a' n: 1"));
  const auto found = Must(store->GetOne("M", store.Bytes("name: 'a'"), {.at = Time::max()}));
  EXPECT_EQ(Must(store.Set("name: 'a' n: 2")), first + kTick);
  EXPECT_EQ(store.Get("name: 'a'", found.read_time), R"(name: "a" n: 1)");
  EXPECT_EQ(store.Get("name: 'a'", Time::min()), "NOT_FOUND");
}

// Readers note what they see at the present and just before it, in the writer's handle and in a
// read-only one, while a small tail keeps the materializer busy.
TEST(Racing, APastReadNeverChangesItsAnswer) {
  TestStore store(kSimpleModel, {.tail_bytes_max = 8 << 10});
  const std::shared_ptr<Store> read_only = store.OpenReader();
  const std::string key = store.Bytes("name: 'a'");
  Must(store->Set("M", key));
  std::atomic<bool> writing = true;
  std::array<std::map<Time, std::string>, 3> seen;
  const auto read = [&](const Store& from, bool at_wall_time, std::map<Time, std::string>& notes) {
    do {
      const Time now = std::chrono::system_clock::now();
      const auto found = Must(from.GetOne("M", key, {.at = now}));
      notes[at_wall_time ? now : found.read_time] = found.value;
      std::this_thread::yield();
    } while (writing && notes.size() < 20'000);
  };
  {
    const std::jthread first([&] { read(*store, true, seen[0]); });
    const std::jthread second([&] { read(*store, false, seen[1]); });
    const std::jthread third([&] { read(*read_only, false, seen[2]); });
    std::vector<std::jthread> writers;
    for (const char* label : {"x", "y", "z"}) {
      writers.emplace_back([&, label] {
        for (int i = 0; i < 150; ++i) {
          const std::string entry = Cat("labels { key: \"", label, "\" value: \"", i, "\" }");
          const Time time = Must(store.Set("name: 'a' " + entry));
          const auto found = Must(read_only->GetOne("M", key));
          EXPECT_GE(found.time, time);
          EXPECT_THAT(store.Text(found.value), testing::HasSubstr(entry));
        }
      });
    }
    writers.clear();
    writing = false;
  }
  store.Reopen();
  for (const auto& notes : seen) {
    for (const auto& [time, value] : notes) {
      ASSERT_EQ(Must(store->GetOne("M", key, {.at = time})).value, value);
    }
  }
}

TEST(Racing, AStreamKeepsItsViewWhileWritesAndMaterializingGoOn) {
  const TestStore store;
  for (const char* name : {"a", "c", "d"}) Must(store.Set(Cat("name: '", name, "' n: 1")));
  auto stream = store->GetAll("M");
  Must(store.Set("name: 'b' n: 2"));
  Must(store.Set("name: 'c' n: 2"));
  Must(store.Delete("name: 'd'"));
  store.Materialize();
  EXPECT_THAT(store.Values(std::move(stream)),
              testing::ElementsAre(R"(name: "a" n: 1)", R"(name: "c" n: 1)", R"(name: "d" n: 1)"));
}

TEST(Clock, ThePresentIsTheLastCommitAndFixesNoTime) {
  FakeClock clock;
  const TestStore store(kSimpleModel, clock.Options());
  const Time first = Must(store.Set("name: 'a' n: 1"));
  clock.Move(24h * 3650);
  EXPECT_EQ(store.Get("name: 'a'", core::kPresent), R"(name: "a" n: 1)");
  clock.Move(-24h * 3650);
  EXPECT_EQ(Must(store.Set("name: 'a' n: 2")), first + kTick);
  EXPECT_EQ(store.Changes({.start = core::kPresent, .end = first + 1h}).size(), 1U);
  EXPECT_TRUE(Fails(store->GetAll("M", {.start = core::kPresent, .end = first - 1h}), kInvalid,
                    FormatTime(first + kTick)));
}

}  // namespace
}  // namespace asof::test
