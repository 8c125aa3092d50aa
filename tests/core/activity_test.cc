// GetActivity over more history than it reads.
#include "core/read/period_sample.h"
#include "core/store/engine.h"
#include "core/store/served_store.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

// The commit with the number n is at the time n.
core::PeriodSample::Portion PortionOf(uint64_t first, uint64_t last, uint64_t writes,
                                      bool is_large = false) {
  return {{log::FromNanos(first), first},
          {log::FromNanos(last), last},
          last - first + 1,
          writes,
          is_large};
}

TEST(PeriodSample, TakesEachGapToBeLikeItsNeighbours) {
  core::PeriodSample sample;
  sample.Add(PortionOf(1, 10, 10));
  sample.Add(PortionOf(991, 1000, 30));
  sample.Add(PortionOf(101, 110, 10));
  EXPECT_EQ(sample.LargestGap(), std::pair(log::FromNanos(110), log::FromNanos(991)));
  EXPECT_EQ(sample.Figures(), (Period{1000, 50 + 90 + 2 * 880, true}));
}

TEST(PeriodSample, ScalesLargeCommitsUpOnlyIfTheyAreCommon) {
  core::PeriodSample rare;
  core::PeriodSample common;
  for (uint64_t commit = 1; commit <= 901; commit += 100) {
    rare.Add(commit == 501 ? PortionOf(commit, commit, 1'000'000, true)
                           : PortionOf(commit, commit, 1));
    common.Add(PortionOf(commit, commit, 5000, true));
  }
  EXPECT_EQ(rare.Figures(), (Period{901, 1'000'900, true}));
  EXPECT_EQ(common.Figures(), (Period{901, uint64_t{901} * 5000, true}));
}

TEST(Activity, ReadsABoundedSampleOfABusyPeriodAndAllOfAQuietOne) {
  FakeClock clock;
  const TestStore store(kSimpleModel, clock.Options());
  const ActivityOptions options{"M", clock.Now(), std::chrono::hours(1), 2};
  // Each of these fills a block. They come in bursts, with ever longer pauses.
  const std::string value = store.Bytes(Cat("name: 'a' text: '", std::string(17 << 10, 'x'), "'"));
  for (int burst = 0; burst < 10; ++burst) {
    clock.Move(std::chrono::seconds(1 << burst));
    Must(store->SetSome("M", std::vector(80, value)));
  }
  clock.Move(std::chrono::hours(1));
  Must(store->SetSome("M", std::vector(30, value)));

  // With a time slice that is over from the start, each turn reads one block or a period's ends.
  core::CallContext context;
  const auto view = static_cast<core::ServedStore&>(*store).ViewFor(context);
  const auto meter = Must(view->StartActivity(options));
  context.StartTimeSlice(Steady::time_point::min());
  int turns = 0;
  auto periods = meter->Finish();
  for (; core::CallContext::IsPause(periods.status()); periods = meter->Finish()) ++turns;
  EXPECT_THAT(Must(periods), testing::ElementsAre(Period{800, 800, true}, Period{30, 30, false}));
  EXPECT_LT(turns, 600);
}

}  // namespace
}  // namespace asof::test
