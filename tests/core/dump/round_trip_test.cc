// Random histories through dump, replay, backup, rebuild, prune and erase.
#include <gtest/gtest.h>

#include "core/operate/files.h"
#include "tests/core/proof/checkpoints.h"
#include "tests/oracle/world.h"
#include "tests/support/answers.h"
#include "tests/support/dumps.h"
#include "tests/support/status.h"

namespace asof::test {
namespace {

class RoundTrip : public testing::TestWithParam<int> {
 protected:
  RoundTrip() {
    for (const auto& [sort_key, key] : world_.keys)
      keys_.push_back(key->SerializePartialAsString());
  }

  // The schema grows on the way.
  void Live(int steps) {
    for (int step = 0; step < steps; ++step) {
      world_.Step();
      if (step != steps / 2) continue;
      ++added_;
      const Protos more(Cat("message Added", added_, " { string name = 1; }"), "proto3",
                        Cat("added", added_, ".proto"));
      const std::string model = Cat("Added", added_);
      Must(world_.store->AddSchema(more.files(), {.models = {model}}));
      Must(world_.store->Set(model, more.Bytes(model, "name: 'x'")));
    }
  }

  // A few commits' times from `oldest` on, and the last.
  std::vector<Time> SomeTimes(Time oldest = Time()) {
    std::vector<Time> times = {oldest, world_.store.LastCommit()};
    for (int i = 0; i < 4; ++i) times.push_back(std::max(oldest, world_.PickTime()));
    std::sort(times.begin(), times.end());
    return times;
  }

  void ExpectTwin(const std::filesystem::path& copy, const std::vector<Time>& times) {
    EXPECT_EQ(DumpOf(copy), DumpOf(world_.store.path()));
    const Checkpoint checkpoint = Must(world_.store->GetCheckpoint()).checkpoint;
    EXPECT_EQ(CheckpointIn(copy), checkpoint);
    EXPECT_EQ(Continuity(copy, checkpoint), absl::OkStatus());
    EXPECT_EQ(AnswersOf(*Must(Open(copy, {.read_only = true, .map_bytes_max = kTestMapBytes})),
                        keys_, times),
              AnswersOf(*world_.store, keys_, times));
  }

  World world_{4000 + GetParam()};
  std::vector<std::string> keys_;
  int added_ = 0;
  const Scratch scratch_;
};

TEST_P(RoundTrip, ReplayGivesTheSameDumpAndTheSameAnswers) {
  Live(80);
  Must(ReplayText(scratch_ / "whole", DumpOf(world_.store.path())));
  ExpectTwin(scratch_ / "whole", SomeTimes());
  EXPECT_EQ(Soundness(world_.store.path()), absl::OkStatus());

  const Time middle = world_.PickTime();
  Must(ReplayText(scratch_ / "parts", DumpOf(world_.store.path()), middle));
  EXPECT_EQ(DumpOf(scratch_ / "parts"), DumpOf(world_.store.path(), {.until = middle}));
  Must(ReplayText(scratch_ / "parts", DumpOf(world_.store.path(), {.since = middle})));
  ExpectTwin(scratch_ / "parts", SomeTimes());
}

TEST_P(RoundTrip, APrunedStoreAnswersAsBeforeAndStillDumpsBacksUpAndRebuilds) {
  Live(90);
  std::vector<Time> times;
  for (const size_t quarter : {1U, 3U}) {
    const Time oldest =
        world_.times.at(world_.times.size() * quarter / 4) - world_.random.Below(2) * kTick;
    times = SomeTimes(oldest);
    const std::vector<std::string> answers = AnswersOf(*world_.store, keys_, times);
    world_.store.PauseMaterializer(false);
    EXPECT_EQ(Must(world_.store->Prune(oldest)).oldest, oldest);
    for (const Store* store : {&*world_.store, world_.reader.get()}) {
      EXPECT_EQ(AnswersOf(*store, keys_, times), answers);
      EXPECT_TRUE(Fails(store->GetOne("M", keys_[0], {.at = oldest - kTick}), kOutOfRange,
                        FormatTime(oldest)));
    }
  }
  EXPECT_EQ(Soundness(world_.store.path()), absl::OkStatus());
  Must(ReplayText(scratch_ / "replayed", DumpOf(world_.store.path())));
  ExpectTwin(scratch_ / "replayed", times);
  Must(core::Backup(world_.store.path(), scratch_ / "backup"));
  ExpectTwin(scratch_ / "backup", times);
  Must(core::Rebuild(scratch_ / "backup"));
  ExpectTwin(scratch_ / "backup", times);
}

TEST_P(RoundTrip, EraseLeavesEveryOtherResourceAsItWas) {
  Live(60);
  world_.store.PauseMaterializer(false);
  const Time oldest = world_.random.OneIn(2)
                          ? Must(world_.store->Prune(world_.times.at(5))).oldest.value()
                          : Time();
  const Time last = Must(world_.store->Set("M", keys_[0])).time;
  Must(core::Backup(world_.store.path(), scratch_ / "erased"));
  const bool keep_proofs = GetParam() % 2 == 0;
  EXPECT_GT(Must(core::Erase(scratch_ / "erased", "M", keys_[0], {.keep_proofs = keep_proofs})),
            0U);
  EXPECT_EQ(Soundness(scratch_ / "erased"), absl::OkStatus());
  EXPECT_EQ(Continuity(scratch_ / "erased", CheckpointIn(world_.store.path())).ok(), keep_proofs);

  const auto erased =
      Must(Open(scratch_ / "erased", {.read_only = true, .map_bytes_max = kTestMapBytes}));
  EXPECT_EQ(Must(erased->GetStats()).commits, Must(world_.store->GetStats()).commits + 1);
  EXPECT_GT(Must(erased->GetStats()).last_time, last);
  EXPECT_TRUE(Fails(erased->History("M", keys_[0]), kNotFound));
  for (const Time time : SomeTimes(oldest)) {
    for (size_t i = 1; i < keys_.size(); ++i) {
      const auto value = [&](const Store& store) {
        return store.GetOne("M", keys_[i], {.at = time}).value_or(Versioned<std::string>()).value;
      };
      EXPECT_EQ(value(*erased), value(*world_.store));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Seed, RoundTrip, testing::Range(0, 12));

}  // namespace
}  // namespace asof::test
