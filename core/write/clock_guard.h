// How far the wall clock is believed, where believing it costs history. See docs/clocks.md.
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

// What to tell people, if a store's last commit is more than a minute ahead of the clock.
std::optional<std::string> AheadWarning(Time last_commit, Time wall);

// A wall clock can be wrong by any amount for up to an hour, so no reading is proof by itself. The
// steady clock cannot leap, and so time is counted on by it from the least that the wall clock has
// read in more than the last hour. Until the store has been open for so long, a commit that is more
// than an hour old stands in for that reading. Thread-safe.
class ClockGuard {
 public:
  // A little more than the time for which a clock may be wrong.
  static constexpr std::chrono::minutes kProofTime{65};
  // A step so large is a wrong clock, rather than a corrected one or a store that was left alone.
  static constexpr std::chrono::days kLeap{360};

  using Warn = std::function<void(const std::string&)>;
  using SteadyNow = std::function<Steady::time_point()>;

  // `warn` may be empty. It gets the AheadWarning each time that one begins to apply.
  ClockGuard(const log::Directory& directory, const log::Journal& journal,
             const log::MonotonicClock& clock, Warn warn, SteadyNow steady_now = Steady::now)
      : journal_(journal),
        clock_(clock),
        warn_(std::move(warn)),
        steady_now_(std::move(steady_now)),
        misdated_(directory) {}

  // Takes a reading. It is called at open, and before each group of commits.
  void Observe() { Read(); }

  // The AheadWarning, if it applied at the last reading.
  std::optional<std::string> Warning() const {
    return is_ahead_ ? AheadWarning(clock_.last_commit(), clock_.Wall()) : std::nullopt;
  }

  // A time before which all commits have surely reached `age`.
  Time SurelyOlderThan(const Age& age);

  // The wall clock, unless it is a leap past what is proven: then, that.
  Time Trusted();

  // How far a read at `at` may keep later commits from landing: not up to a clock that has leapt.
  Time FixableUpTo(Time at);

  // The time by which request ids and clients' serials expire.
  Time NowForIds();
  // Whether one that was noted at `time` has. It is quick if the wall clock says no.
  bool HasForgotten(Time time);

 private:
  struct Reading {
    Time wall;
    Time proven;  // By this process's own readings.
    std::chrono::nanoseconds open_for{};
  };

  // Of some readings in a row.
  struct Span {
    Steady::time_point start;
    Time last_commit;  // At its start.
    Time least;        // The reading that was furthest behind, as of `opened_`.
  };

  Reading Read();
  Time Proven(const Reading& reading) const;
  absl::StatusOr<Time> LastSoundCommitBy(Time time) const;
  Time KeepMisdated(Time cutoff);

  const log::Journal& journal_;
  const log::MonotonicClock& clock_;
  const Warn warn_;
  const SteadyNow steady_now_;
  const Steady::time_point opened_ = steady_now_();
  std::atomic<bool> is_ahead_ = false;

  Mutex mutex_;
  // The older one began at least kProofTime before the newer, unless they are the first.
  std::optional<Span> older_ ABSL_GUARDED_BY(mutex_);
  Span newer_ ABSL_GUARDED_BY(mutex_);
  Time last_reading_ ABSL_GUARDED_BY(mutex_);  // As of `opened_`.
  Misdated misdated_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_CLOCK_GUARD_H_
