#include "core/write/clock_guard.h"

#include <algorithm>

#include "core/query/despite_prunes.h"
#include "core/write/request_id.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Clocks are often corrected by less than a minute, and the clocks of a cluster's nodes differ a
// little. Neither is worth a warning.
bool IsAhead(Time last_commit, Time wall) { return last_commit - std::chrono::minutes(1) > wall; }

}  // namespace

std::optional<std::string> AheadWarning(Time last_commit, Time wall) {
  if (!IsAhead(last_commit, wall)) return std::nullopt;
  return Cat("the store's last commit is dated ", FormatTime(last_commit),
             ", ahead of the clock, which reads ", FormatTime(wall),
             ", and new commits are dated later still; if the clock is right, `asof retime` "
             "repairs that");
}

ClockGuard::Reading ClockGuard::Read() {
  MutexLock lock(mutex_);
  const Steady::time_point steady = steady_now_();
  Reading reading{
      .wall = std::max(clock_.Wall(), Time()), .proven = {}, .open_for = steady - opened_};
  const Time last_commit = clock_.last_commit();
  const Time at_open = reading.wall - reading.open_for;
  if (!older_) {
    older_ = newer_ = {steady, last_commit, at_open};
  } else if (at_open - kLeap >= last_reading_) {
    // A clock that leaps forward may have been behind until now.
    misdated_.Add(older_->last_commit, reading.wall);
  }
  if (last_commit - kLeap < reading.wall) {
    misdated_.EndBy(reading.wall, std::min(reading.wall, Time::max() - kLeap) + kLeap);
  } else if (!misdated_.is_still_behind()) {
    misdated_.Add(last_commit, Misdated::kStillBehind);
  }
  if (steady - newer_.start >= kProofTime)
    older_ = std::exchange(newer_, {steady, last_commit, at_open});
  last_reading_ = at_open;
  newer_.least = std::min(newer_.least, at_open);
  reading.proven = std::min(older_->least, newer_.least) + reading.open_for;
  lock.unlock();

  const bool is_ahead = IsAhead(last_commit, reading.wall);
  if (!is_ahead_.exchange(is_ahead) && is_ahead && warn_)
    warn_(AheadWarning(last_commit, reading.wall).value_or(""));
  return reading;
}

// Returns the time of the last commit at or before `time` whose date can be trusted, or Time() if
// there is none. Commits that follow a long gap may have been dated by a clock that had leapt. They
// count only once they span more separate hours than a wrong clock explains.
absl::StatusOr<Time> ClockGuard::LastSoundCommitBy(Time time) const {
  constexpr int kHoursInDoubt = 24;
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, journal_.ReadHorizon());
  if (time < horizon.last.mark.time) return Time();
  ASOF_ASSIGN_OR_RETURN(log::Mark later, journal_.MarkAt(time));
  Time sound = later.time;
  for (int hours = 0; hours < kHoursInDoubt; ++hours) {
    const Time before = std::max(later.time - kProofTime, horizon.last.mark.time);
    ASOF_ASSIGN_OR_RETURN(const log::Mark earlier, journal_.MarkAt(before));
    if (earlier == horizon.last.mark) break;
    if (later.time - earlier.time >= 2 * kLeap) sound = earlier.time;
    later = earlier;
  }
  return sound;
}

Time ClockGuard::Proven(const Reading& reading) const {
  if (reading.open_for >= kProofTime) return reading.proven;
  const absl::StatusOr<Time> commit =
      DespitePrunes([&] { return LastSoundCommitBy(reading.wall - kProofTime); });
  if (!commit.ok()) return {};  // A journal that cannot be read proves nothing.
  // If there is no such commit, all commits are recent by this clock, so it is the clock that dated
  // them.
  return *commit == Time() ? reading.proven : std::min(reading.proven, *commit + reading.open_for);
}

Time ClockGuard::KeepMisdated(Time cutoff) {
  const MutexLock lock(mutex_);
  return misdated_.Limit(cutoff);
}

Time ClockGuard::SurelyOlderThan(const Age& age) {
  return KeepMisdated(std::max(age.Before(Proven(Read())), Time()));
}

Time ClockGuard::Trusted() {
  const Reading reading = Read();
  const Time proven = Proven(reading);
  return reading.wall - kLeap >= proven ? proven : reading.wall;
}

Time ClockGuard::FixableUpTo(Time at) {
  const Time last_commit = clock_.last_commit();
  if (at <= last_commit || at - last_commit < kLeap) return at;
  return std::clamp(Trusted(), last_commit, at);
}

Time ClockGuard::IdsExpiredBefore() { return KeepMisdated(Trusted() - request_id_life_); }

bool ClockGuard::HasForgotten(Time time) {
  return clock_.Wall() - time > request_id_life_ && time < IdsExpiredBefore();
}

}  // namespace asof::core
