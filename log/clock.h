// The monotonic clock, which gives commits their times and keeps the past fixed.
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

// Thread-safe. One thread at a time stamps commits, and then publishes or abandons them all.
class MonotonicClock {
 public:
  // `wall` may stand still or step back. If it is empty, the system clock is used.
  explicit MonotonicClock(std::function<Time()> wall);

  Time Wall() const { return wall_(); }
  Time last_commit() const { return last_commit_.load(std::memory_order_acquire); }
  Time Now() const { return std::max(Wall(), last_commit()); }

  // Returns a time later than `arrival`, than every earlier stamp, and than every time that
  // Settle has answered for. The commit is in flight until Publish or Abandon. Only the first in
  // flight looks at the wall.
  absl::StatusOr<Time> Stamp(Time arrival);

  // Makes the commits up to `time` readable.
  void Publish(Time time);

  // Ends the commits in flight without a trace.
  void Abandon();

  // Returns the time to read at for a request to read at `at`, or at the present: one that is no
  // later than the last commit, so its answer is final. If `at` lies between the last commit and
  // now, it first waits for commits in flight at or before `at`, and none lands there afterwards.
  Time Settle(const std::optional<Time>& at);

  // No later stamp is at or before `time`. None may be in flight.
  void Fix(Time time);

  // Waits until a commit later than `time` is readable, or `stop` is set and Wake called, or
  // `deadline`.
  void WaitPast(Time time, const std::atomic<bool>& stop,
                std::chrono::steady_clock::time_point deadline);
  void Wake();

 private:
  absl::StatusOr<Time> StampAfter(Time floor);

  const std::function<Time()> wall_;
  std::atomic<Time> last_commit_{Time()};
  std::optional<Time> last_in_flight_;  // Belongs to the thread that stamps.

  Mutex mutex_;
  std::condition_variable landed_;
  Time floor_ ABSL_GUARDED_BY(mutex_);  // The next stamp is later than this.
  std::optional<Time> first_in_flight_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::log

#endif  // ASOF_LOG_CLOCK_H_
