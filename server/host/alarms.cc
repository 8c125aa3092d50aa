#include "server/host/alarms.h"

#include <algorithm>
#include <vector>

namespace asof::server {

Alarms::~Alarms() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
    Wake();
  }
  thread_.join();
}

Alarms::Id Alarms::Set(Steady::time_point deadline, std::optional<log::Time> past,
                       std::function<void()> ring) {
  const MutexLock lock(mutex_);
  const Id id{deadline, ++count_};
  rings_.emplace(id, std::move(ring));
  if (past) commit_waits_.emplace(id, *past);
  if (deadline < deadline_ || (past && *past < past_)) Wake();
  return id;
}

void Alarms::Clear(std::optional<Id>& id) {
  if (!id) return;
  const MutexLock lock(mutex_);
  rings_.erase(*id);
  commit_waits_.erase(*id);
  id.reset();
}

void Alarms::Wake() {
  if (!changed_.exchange(true)) clock_.Wake();
}

void Alarms::Loop() {
  for (MutexLock lock(mutex_); !stopping_; lock.lock()) {
    changed_ = false;
    std::vector<Id> due;
    const log::Time last_commit = clock_.last_commit();
    for (const auto& [id, past] : commit_waits_) {
      if (past < last_commit) due.push_back(id);
    }
    const Steady::time_point now = Steady::now();
    for (auto each = rings_.begin(); each != rings_.end() && each->first.first <= now; ++each)
      due.push_back(each->first);

    std::vector<std::function<void()>> rings;
    for (const Id& id : due) {
      commit_waits_.erase(id);
      if (auto node = rings_.extract(id)) rings.push_back(std::move(node.mapped()));
    }
    const Steady::time_point deadline = deadline_ =
        rings_.empty() ? kNever : rings_.begin()->first.first;
    const log::Time past = past_ = commit_waits_.empty() ? log::Time::max() : last_commit;
    lock.unlock();

    for (const std::function<void()>& ring : rings) ring();
    clock_.WaitPast(past, changed_, std::min(deadline, now + std::chrono::hours(1)));
  }
}

}  // namespace asof::server
