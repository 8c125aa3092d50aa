// How far the wall clock is trusted, where trusting a wrong one would destroy history. See
// docs/clocks.md.
#ifndef ASOF_CORE_WRITE_CLOCK_GUARD_H_
#define ASOF_CORE_WRITE_CLOCK_GUARD_H_

#include <atomic>
#include <chrono>
#include <functional>
#include <optional>
#include <string>

#include "core/steady.h"
#include "core/text/age.h"
#include "core/write/misdated.h"
#include "log/clock.h"
#include "log/journal/journal.h"
#include "log/util/mutex.h"

namespace asof::core {

// Returns a warning for the operator if a store's last commit is more than a minute ahead of the
// clock.
std::optional<std::string> AheadWarning(Time last_commit, Time wall);

// The wall clock is assumed to be wrong by any amount for up to an hour, so no single reading
// proves what time it is. The steady clock cannot leap. So the "proven" time is the lowest wall
// reading of more than the last hour, moved forward by the steady time that has passed since. For
// example, if the wall clock reads 10:00, and five minutes later reads a year on, the proven time
// is 10:05.
//
// Until the store has been open for that long, a commit that is more than an hour old stands in for
// an old reading. Thread-safe.
class ClockGuard {
 public:
  // A little more than the time for which a clock is assumed to stay wrong.
  static constexpr std::chrono::minutes kProofTime{65};
  // A step this large means a wrong clock, and not a corrected one or a store that was left unused.
  static constexpr std::chrono::days kLeap{360};

  using Warn = std::function<void(const std::string&)>;
  using SteadyNow = std::function<Steady::time_point()>;

  // `warn` may be empty. It is called with the AheadWarning each time that the warning begins to
  // apply.
  ClockGuard(const log::Directory& directory, const log::Journal& journal,
             const log::MonotonicClock& clock, std::chrono::nanoseconds request_id_life, Warn warn,
             SteadyNow steady_now = Steady::now)
      : journal_(journal),
        clock_(clock),
        request_id_life_(request_id_life),
        warn_(std::move(warn)),
        steady_now_(std::move(steady_now)),
        misdated_(directory) {}

  // Takes a reading of the clocks. It is called when the store is opened, and before each group of
  // commits.
  void Observe() { Read(); }

  // Returns the AheadWarning, if it applied at the last reading.
  std::optional<std::string> Warning() const {
    return is_ahead_ ? AheadWarning(clock_.last_commit(), clock_.Wall()) : std::nullopt;
  }

  // Returns a time before which all commits are sure to have reached `age`.
  Time SurelyOlderThan(const Age& age);

  // Returns the wall clock's time or, if that is kLeap or more past the proven time, the proven
  // time.
  Time Trusted();

  // A read at `at` keeps later commits from getting times up to `at`. Returns how far it may do so,
  // which is not up to a clock that has leapt: all later commits would be dated far in the future.
  Time FixableUpTo(Time at);

  // The request ids and clients' serials that were recorded before this time have expired.
  Time IdsExpiredBefore();
  // Whether a request id or a serial that was recorded at `time` has expired. It is quick when the
  // wall clock says no.
  bool HasForgotten(Time time);

 private:
  struct Reading {
    Time wall;
    Time proven;  // The proven time, by this process's own readings alone.
    std::chrono::nanoseconds open_for{};
  };

  // A summary of consecutive readings.
  struct Span {
    Steady::time_point start;
    Time last_commit;  // The store's last commit when the span started.
    // The reading that was furthest behind, converted to what it implies for the moment `opened_`.
    Time least;
  };

  Reading Read();
  Time Proven(const Reading& reading) const;
  absl::StatusOr<Time> LastSoundCommitBy(Time time) const;
  Time KeepMisdated(Time cutoff);

  const log::Journal& journal_;
  const log::MonotonicClock& clock_;
  const std::chrono::nanoseconds request_id_life_;
  const Warn warn_;
  const SteadyNow steady_now_;
  const Steady::time_point opened_ = steady_now_();
  std::atomic<bool> is_ahead_ = false;

  Mutex mutex_;
  // `older_` began at least kProofTime before `newer_`, except that the two start out equal.
  std::optional<Span> older_ ABSL_GUARDED_BY(mutex_);
  Span newer_ ABSL_GUARDED_BY(mutex_);
  // Converted to the moment `opened_`, like Span::least.
  Time last_reading_ ABSL_GUARDED_BY(mutex_);
  Misdated misdated_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_CLOCK_GUARD_H_
