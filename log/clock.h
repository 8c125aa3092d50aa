// The monotonic clock, which gives commits their times and keeps the answers about the past fixed.
#ifndef ASOF_LOG_CLOCK_H_
#define ASOF_LOG_CLOCK_H_

#include <atomic>
#include <condition_variable>
#include <functional>
#include <optional>

#include "absl/status/statusor.h"
#include "log/types.h"
#include "log/util/mutex.h"

namespace asof::log {

// Commit times always rise, whatever the wall clock does. Once a read has been answered for some
// time, no commit can get that time or an earlier one, so the answer never changes.
//
// Thread-safe. One thread at a time stamps commits, and then publishes or abandons them all.
class MonotonicClock {
 public:
  // `wall` reads the wall clock, which may stand still or step back. If it is empty, the system
  // clock is used.
  explicit MonotonicClock(std::function<Time()> wall);

  Time Wall() const { return wall_(); }
  Time last_commit() const { return last_commit_.load(std::memory_order_acquire); }
  Time Now() const { return std::max(Wall(), last_commit()); }

  // Returns a commit time that is later than `arrival`, than every earlier stamp, and than every
  // time that Settle has answered for. The commit is "in flight" until Publish or Abandon. Of the
  // commits in flight together, only the first reads the wall clock.
  absl::StatusOr<Time> Stamp(Time arrival);

  // Like Stamp, for a commit that is to have exactly `time`. FAILED_PRECONDITION if that time is
  // fixed already.
  absl::Status StampAt(Time time);

  // Makes the commits up to `time` readable.
  void Publish(Time time);

  // Forgets the commits in flight, which were not stored.
  void Abandon();

  // Returns the time to read at, given a request to read at `at` or, with none, at the present. The
  // result is no later than the last commit, so a read at it is final. If `at` lies between the
  // last commit and now, this first waits for the commits in flight at or before `at`, and makes
  // sure that no later commit gets such a time.
  Time Settle(const std::optional<Time>& at);

  // Makes every later stamp later than `time`. No commit may be in flight.
  void Fix(Time time);

 private:
  absl::StatusOr<Time> StampAfter(Time floor);

  const std::function<Time()> wall_;
  std::atomic<Time> last_commit_{Time()};
  std::optional<Time> last_in_flight_;  // Only the thread that stamps uses this.

  Mutex mutex_;
  std::condition_variable landed_;
  Time floor_ ABSL_GUARDED_BY(mutex_);  // The next stamp must be later than this.
  std::optional<Time> first_in_flight_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::log

#endif  // ASOF_LOG_CLOCK_H_
