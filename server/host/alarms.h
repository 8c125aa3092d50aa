// One thread that waits for deadlines, so that an idle call needs none.
#ifndef ASOF_SERVER_HOST_ALARMS_H_
#define ASOF_SERVER_HOST_ALARMS_H_

#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <thread>
#include <utility>

#include "core/steady.h"
#include "log/util/mutex.h"

namespace asof::server {

// Thread-safe.
class Alarms {
 public:
  using Id = std::pair<Steady::time_point, uint64_t>;

  ~Alarms();

  // Calls `ring` once, on the alarms' thread, at `deadline`.
  Id Set(Steady::time_point deadline, std::function<void()> ring);

  // Clears the alarm, if `id` has one, and empties `id`. If it is too late, the alarm still rings.
  void Clear(std::optional<Id>& id);

 private:
  void Loop();

  Mutex mutex_;
  std::condition_variable changed_;
  std::map<Id, std::function<void()>> rings_ ABSL_GUARDED_BY(mutex_);
  uint64_t count_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  Steady::time_point wakes_at_ ABSL_GUARDED_BY(mutex_) = kNever;
  std::thread thread_{[this] { Loop(); }};
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_ALARMS_H_
