#include "server/host/alarms.h"

#include <algorithm>
#include <vector>

namespace asof::server {

Alarms::~Alarms() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

Alarms::Id Alarms::Set(Steady::time_point deadline, std::function<void()> ring) {
  const MutexLock lock(mutex_);
  const Id id{deadline, ++count_};
  rings_.emplace(id, std::move(ring));
  if (deadline < wakes_at_) {
    wakes_at_ = deadline;
    changed_.notify_one();
  }
  return id;
}

void Alarms::Clear(std::optional<Id>& id) {
  if (!id) return;
  const MutexLock lock(mutex_);
  rings_.erase(*id);
  id.reset();
}

void Alarms::Loop() {
  for (MutexLock lock(mutex_); !stopping_;) {
    const Steady::time_point now = Steady::now();
    std::vector<std::function<void()>> due;
    while (!rings_.empty() && rings_.begin()->first.first <= now)
      due.push_back(std::move(rings_.extract(rings_.begin()).mapped()));
    if (due.empty()) {
      wakes_at_ = rings_.empty() ? kNever : rings_.begin()->first.first;
      changed_.wait_until(lock, std::min(wakes_at_, now + std::chrono::hours(1)));
      continue;
    }
    lock.unlock();
    for (const std::function<void()>& ring : due) ring();
    due.clear();
    lock.lock();
  }
}

}  // namespace asof::server
