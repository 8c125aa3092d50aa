// One thread that waits for commits and deadlines, so that an idle subscriber needs none.
#ifndef ASOF_SERVER_HOST_ALARMS_H_
#define ASOF_SERVER_HOST_ALARMS_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <thread>
#include <utility>

#include "core/steady.h"
#include "log/clock.h"
#include "log/util/mutex.h"

namespace asof::server {

// Thread-safe.
class Alarms {
 public:
  using Id = std::pair<Steady::time_point, uint64_t>;

  explicit Alarms(log::MonotonicClock& clock) : clock_(clock), thread_([this] { Loop(); }) {}
  ~Alarms();

  // Calls `ring` once, on the alarms' thread: at `deadline`, or as soon as a commit is later than
  // `past`.
  Id Set(Steady::time_point deadline, std::optional<log::Time> past, std::function<void()> ring);

  // Clears the alarm, if `id` has one, and empties `id`. If it is too late, the alarm still rings.
  void Clear(std::optional<Id>& id);

 private:
  void Loop();
  void Wake();

  log::MonotonicClock& clock_;
  Mutex mutex_;
  std::map<Id, std::function<void()>> rings_ ABSL_GUARDED_BY(mutex_);
  std::map<Id, log::Time> commit_waits_ ABSL_GUARDED_BY(mutex_);
  uint64_t count_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;

  // What the thread is waiting for.
  Steady::time_point deadline_ ABSL_GUARDED_BY(mutex_) = kNever;
  log::Time past_ ABSL_GUARDED_BY(mutex_) = log::Time::max();
  std::atomic<bool> changed_ = false;

  std::thread thread_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_ALARMS_H_
