// A wall clock that is wrong by years, and the repair of what it has dated.

#include <random>

#include "core/operate/files.h"
#include "core/store/engine.h"
#include "tests/support/dumps.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using namespace std::chrono_literals;
using std::chrono::days;

constexpr days kTenYears{3650};

// A store, and a guard over it whose steady clock is the test's too.
class WrongClock : public testing::Test {
 protected:
  void Pass(std::chrono::nanoseconds time) {
    steady_ += time;
    right_.Move(time);
  }

  void Start() {
    guard_.reset();
    store_.Reopen();
    guard_.emplace(store_.engine().directory(), store_.engine().journal(), store_.engine().clock(),
                   OpenOptions().request_id_life, nullptr, [this] { return steady_; });
    guard_->Observe();
  }

  Time Write() {
    if (guard_) guard_->Observe();
    return Must(store_.Set("name: 'a'"));
  }

  Time Cutoff() { return guard_->SurelyOlderThan({.rest = days(90)}); }

  FakeClock right_;
  std::atomic<std::chrono::nanoseconds> error_{0ns};
  Steady::time_point steady_ = Steady::now();
  TestStore store_{kSimpleModel, {.clock = [this] { return right_.Now() + error_.load(); }}};
  std::optional<core::ClockGuard> guard_;
};

TEST_F(WrongClock, AheadForAnHourCostsNothingWhateverHappensMeanwhile) {
  for (unsigned seed = 1; seed <= 12; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    // What an earlier round has dated ahead stays, so from the second on there is a leap to see.
    Write();
    if (seed == 1 || random() % 2 == 0) Start();
    Pass(std::chrono::hours(random() % 200));
    Cutoff();
    error_ = kTenYears + days(seed);
    for (int step = 0; step < 6; ++step, Pass(10min)) {
      if (random() % 3 == 0) Start();
      if (random() % 2 == 0) Write();
      EXPECT_LE(Cutoff(), right_.Now() - days(90));
      EXPECT_LE(guard_->Trusted(), right_.Now());
    }
    error_ = 0ns;
    EXPECT_LE(Cutoff(), right_.Now() - days(90));
  }
}

TEST_F(WrongClock, ARightOneIsBelievedAfterAnHourHoweverLongTheStoreLayIdle) {
  const Time last = Write();
  Pass(days(1000));
  Start();
  EXPECT_EQ(Cutoff(), last - days(90));
  EXPECT_EQ(guard_->Trusted(), last);
  Pass(core::ClockGuard::kProofTime);
  EXPECT_EQ(Cutoff(), right_.Now() - days(90));
  EXPECT_EQ(guard_->Trusted(), right_.Now());
}

TEST_F(WrongClock, ALongGapInTheHistoryIsForgivenAfterADaysWork) {
  const Time before_gap = Write();
  Pass(days(1000));
  for (int hour = 0; hour <= 24; ++hour) {
    Write();
    Pass(2h);
    Start();
    EXPECT_EQ(guard_->Trusted(), hour < 24 ? before_gap : right_.Now());
  }
}

TEST_F(WrongClock, OneThatStaysAheadIsBelievedInTheEnd) {
  Start();
  error_ = days(30);
  for (int step = 0; step < 3; ++step, Pass(core::ClockGuard::kProofTime)) Cutoff();
  EXPECT_EQ(Cutoff(), right_.Now() + days(30 - 90));
}

TEST_F(WrongClock, WhatOneThatWasBehindHasDatedIsKeptForItsFullTime) {
  // More rounds than the store keeps notes of.
  for (int round = 0; round < 10; ++round) {
    SCOPED_TRACE(round);
    Write();
    Pass(days(80));
    error_ = -kTenYears;
    Start();
    const Time misdated = Write();
    ASSERT_LT(misdated, right_.Now() - days(79));
    error_ = 0ns;
    if (round % 2 == 1) Start();
    for (int hour = 0; hour < 90 * 24; hour += 4, Pass(4h)) {
      if (round % 2 == 1 && hour % 600 == 8) Start();
      ASSERT_LE(Cutoff(), misdated);
      ASSERT_EQ(guard_->HasForgotten(misdated), hour >= 24) << hour;
    }
    EXPECT_EQ(Cutoff(), right_.Now() - days(90));
  }
}

// The parameter is how many of the commits are pruned before the repair.
class Retime : public testing::TestWithParam<size_t> {};

TEST_P(Retime, KeepsEverythingButTheTimesThatAreAhead) {
  FakeClock clock;
  TestStore store(kSimpleModel, clock.Options());
  const std::string key = store.Bytes("name: 'a'");
  std::vector<Time> times = {Must(store.Set("name: 'a' n: 1", {.author = "first"}))};
  clock.Move(kTenYears);
  times.push_back(Must(store.Set("name: 'a' text: 'x'", {.author = "second"})));
  clock.Move(1h - kTenYears);
  const auto some = [&] {
    return Must(
        store->SetSome("M", store.AllBytes({"name: 'b'", "name: 'c'"}), {.request_id = "r"}));
  };
  some();
  Must(store->AddTag("some"));
  times.push_back(Must(store.Set("name: 'a' list: 1", {.author = "third"})));
  times.push_back(Must(store.Set("name: 'd'")));
  if (GetParam() > 0) Must(store->Prune(times.at(GetParam()), {.force = true}));
  const std::vector<std::string> state = store.List();
  const Stats before = Must(store->GetStats());
  const std::string id = store.engine().journal().store_id();
  EXPECT_FALSE(core::Retime(store.path(), clock.Now()).ok());
  store.Close();

  EXPECT_EQ(Must(core::Retime(store.path(), clock.Now())), before.commits_ahead);
  EXPECT_EQ(Soundness(store.path()), absl::OkStatus());
  const std::string dump = DumpOf(store.path());
  EXPECT_EQ(Must(core::Retime(store.path(), clock.Now())), 0U);
  EXPECT_EQ(DumpOf(store.path()), dump);
  const Scratch scratch;
  Must(ReplayText(scratch / "replayed", dump));
  EXPECT_EQ(DumpOf(scratch / "replayed"), dump);

  store.Reopen();
  EXPECT_NE(store.engine().journal().store_id(), id);
  EXPECT_EQ(store.List(), state);
  const Stats after = Must(store->GetStats());
  EXPECT_EQ(std::tuple(after.commits, after.commits_ahead, after.last_time),
            std::tuple(before.commits + 1, 0, clock.Now() + kTick));  // The last is its record.
  std::map<std::string, Time> blamed;
  for (const FieldBlame& field : Must(store->Blame("M", key)).fields)
    blamed[field.author] = field.time;
  EXPECT_EQ(blamed.at("first"), times.front());
  EXPECT_GT(blamed.at("second"), clock.Now() - 1s);
  EXPECT_LT(blamed.at("second"), blamed.at("third"));
  EXPECT_EQ(some().times.at(1), Must(store->GetOne("M", store.Bytes("name: 'c'"))).time);
  EXPECT_GE(Must(store->ParseTime("tag:some")), some().times.at(1));
  EXPECT_LT(Must(store->ParseTime("tag:some")), blamed.at("third"));
  EXPECT_EQ(Must(store.Set("name: 'a'", {.if_time = blamed.at("third")})), clock.Now() + 2 * kTick);
}

INSTANTIATE_TEST_SUITE_P(Pruned, Retime, testing::Values(0, 1, 2, 3));

}  // namespace
}  // namespace asof::test
