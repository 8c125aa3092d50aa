// Concurrent clients of a server that is killed and restarted, held against the checker.

#include <csignal>

#include "tests/server/daemon.h"
#include "tests/server/recorder.h"

namespace asof::test {
namespace {

using Linearizable = testing::TestWithParam<int>;

TEST_P(Linearizable, ThroughKillsAndRestarts) {
  constexpr int kRestarts = 8;
  constexpr int kWritesBetweenRestarts = 150;
  const Scratch scratch;
  Daemon daemon(scratch.path(), {"--tail-bytes-max", "64KiB"});
  Recorder recorder(
      [url = daemon.url()] { return Must(Connect(url, {.unreachable_after = kPatience})); },
      GetParam());
  for (int restart = 0; restart < kRestarts; ++restart) {
    if (restart % 3 == 0) recorder.AddWatcher();
    recorder.AwaitWrites(kWritesBetweenRestarts);
    const bool drains = restart % 4 == 3;
    const Outcome stopped = daemon.Stop(drains ? SIGTERM : SIGKILL);
    EXPECT_EQ(stopped.status, drains ? 0 : -SIGKILL) << stopped.err;
    daemon.Start();
  }
  const Observed& observed = recorder.Finish();
  Must(CheckLinearizable(observed));
  EXPECT_GE(observed.subscriptions.front().changes.size(), size_t{kWritesBetweenRestarts});
}

INSTANTIATE_TEST_SUITE_P(Seed, Linearizable, testing::Range(0, 4));

}  // namespace
}  // namespace asof::test
