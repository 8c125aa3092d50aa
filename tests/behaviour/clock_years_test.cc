// What callers see of a wall clock that is wrong by years.

#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using namespace std::chrono_literals;
using std::chrono::days;

constexpr days kTenYears{3650};

TEST(Clock, AReadWhileItIsYearsAheadDatesNoLaterCommit) {
  FakeClock clock;
  const TestStore store(kSimpleModel, clock.Options());
  Must(store.Set("name: 'a'"));
  clock.Move(kTenYears);
  EXPECT_EQ(store.Get("name: 'a'", clock.Now() - 5min), R"(name: "a")");
  clock.Move(-kTenYears);
  EXPECT_LT(Must(store.Set("name: 'a'")), clock.Now() + 1h);
}

TEST(Clock, OneThatWasYearsBehindForgetsNoRequestIdAfterARestart) {
  FakeClock clock;
  TestStore store(kSimpleModel, clock.Options());
  Must(store.Set("name: 'a'"));
  clock.Move(days(2) - kTenYears);
  store.Reopen();
  const Time first = Must(store.Set("name: 'a' n: 1", {.request_id = "r"}));
  clock.Move(kTenYears);
  store.Reopen();
  EXPECT_EQ(Must(store.Set("name: 'a' n: 1", {.request_id = "r"})), first);
}

TEST(Clock, OneThatIsYearsAheadForgetsNoRequestId) {
  for (const bool restarts : {false, true}) {
    FakeClock clock;
    TestStore store(kSimpleModel, clock.Options());
    const Time first = Must(store.Set("name: 'a' n: 1", {.request_id = "r"}));
    const auto retry = [&] { return Must(store.Set("name: 'a' n: 1", {.request_id = "r"})); };
    clock.Move(kTenYears);
    if (restarts) store.Reopen();
    EXPECT_EQ(retry(), first);
    const Time ahead = Must(store.Set("name: 'b'"));
    if (restarts) store.Reopen();
    EXPECT_EQ(retry(), first);
    Must(store->Prune(ahead));
    clock.Move(-kTenYears);
    if (restarts) store.Reopen();
    EXPECT_EQ(retry(), first);
    Must(store->Prune(Must(store.Set("name: 'c'"))));
    EXPECT_EQ(retry(), first);
  }
}

TEST(Clock, CommitsThatAreAheadOfItAreReportedOnceAndCounted) {
  FakeClock clock;
  std::atomic<int> warnings = 0;
  OpenOptions options = clock.Options();
  options.on_warning = [&](const std::string& text) {
    EXPECT_THAT(text, testing::HasSubstr("asof retime"));
    ++warnings;
  };
  TestStore store(kSimpleModel, options);
  clock.Move(1s);
  const Time right = clock.Now();
  clock.Move(kTenYears);
  Must(store.Set("name: 'a'"));
  EXPECT_LT(Must(store->GetStats()).trusted_clock, right + 1h);
  EXPECT_EQ(warnings, 0);
  clock.Move(-kTenYears);
  Must(store.Set("name: 'b'"));
  Must(store.Set("name: 'c'"));
  EXPECT_EQ(warnings, 1);
  store.Reopen();
  EXPECT_EQ(warnings, 2);
  const Stats stats = Must(store->GetStats());
  EXPECT_EQ(std::tuple(stats.commits_ahead, stats.clock, stats.trusted_clock),
            std::tuple(3, right, right));
}

}  // namespace
}  // namespace asof::test
