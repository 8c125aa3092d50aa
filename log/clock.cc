#include "log/clock.h"

#include <algorithm>
#include <utility>

namespace asof::log {
namespace {

Time SystemTime() { return std::chrono::system_clock::now(); }

}  // namespace

MonotonicClock::MonotonicClock(std::function<Time()> wall)
    : wall_(wall ? std::move(wall) : SystemTime) {}

absl::StatusOr<Time> MonotonicClock::Stamp(Time arrival) {
  // A read at or after the first commit in flight waits for the whole group. So the group's later
  // stamps need not look at `floor_`, and need no lock.
  if (last_in_flight_) return StampAfter(std::max(*last_in_flight_, arrival));
  const Time wall = Wall();
  const MutexLock lock(mutex_);
  absl::StatusOr<Time> stamp = StampAfter(std::max({floor_, wall, arrival}));
  first_in_flight_ = last_in_flight_;
  floor_ = last_in_flight_.value_or(floor_);
  return stamp;
}

absl::Status MonotonicClock::StampAt(Time time) {
  const MutexLock lock(mutex_);
  if (time <= last_in_flight_.value_or(floor_))
    return absl::FailedPreconditionError("the store's history is fixed beyond that time");
  last_in_flight_ = time;
  first_in_flight_ = first_in_flight_.value_or(time);
  return absl::OkStatus();
}

absl::StatusOr<Time> MonotonicClock::StampAfter(Time floor) {
  // Time::max() stays free, to mean "after everything".
  if (floor >= Time::max() - kTick) {
    return absl::OutOfRangeError("the clock is past the last time that can be stored, in 2262");
  }
  return last_in_flight_.emplace(floor + kTick);
}

void MonotonicClock::Publish(Time time) {
  {
    const MutexLock lock(mutex_);
    floor_ = std::max({floor_, time, last_in_flight_.value_or(time)});
    last_in_flight_.reset();
    last_commit_.store(time, std::memory_order_release);
    first_in_flight_.reset();
  }
  landed_.notify_all();
}

void MonotonicClock::Abandon() { Publish(last_commit()); }

Time MonotonicClock::Settle(const std::optional<Time>& at) {
  if (!at) return last_commit();
  if (*at <= last_commit()) return *at;
  const Time wall = Wall();
  MutexLock lock(mutex_);
  const Time fixed = std::min(*at, std::max(wall, floor_));
  floor_ = std::max(floor_, fixed);
  landed_.wait(lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return !first_in_flight_ || *first_in_flight_ > fixed;
  });
  return std::min(*at, last_commit());
}

void MonotonicClock::Fix(Time time) {
  const MutexLock lock(mutex_);
  floor_ = std::max(floor_, time);
}

}  // namespace asof::log
