#include "core/query/commit_watch.h"

#include <algorithm>
#include <utility>

#include "log/util/status.h"

namespace asof::core {

CommitWatch::Watcher::Watcher(CommitWatch& watch, const std::vector<log::KeyRange>& ranges,
                              std::function<void()> on_touch)
    : watch_(watch), on_touch_(std::move(on_touch)) {
  for (const log::KeyRange& range : ranges)
    prefixes_.emplace(range.begin.begin(), std::ranges::mismatch(range.begin, range.end).in1);
  const MutexLock lock(watch_.mutex_);
  for (const std::string& prefix : prefixes_) {
    ++to_rejoin_.emplace_back(&watch_.by_prefix_[prefix])->count;
    ++watch_.prefixes_by_length_[prefix.size()];
  }
}

CommitWatch::Watcher::~Watcher() {
  const MutexLock lock(watch_.mutex_);
  if (!is_touched_) --watch_.untouched_;
  for (const std::string& prefix : prefixes_) {
    const auto found = watch_.by_prefix_.find(prefix);
    found->second.waiting.erase(this);
    if (--found->second.count == 0) watch_.by_prefix_.erase(found);
    if (--watch_.prefixes_by_length_[prefix.size()] == 0)
      watch_.prefixes_by_length_.erase(prefix.size());
  }
}

CommitWatch::Watcher::News CommitWatch::Watcher::Take() {
  const MutexLock lock(watch_.mutex_);
  const log::Time last_commit = watch_.clock_.last_commit();
  const bool was_touched = std::exchange(is_touched_, false);
  if (was_touched) ++watch_.untouched_;
  for (Watchers* watchers : to_rejoin_) watchers->waiting.insert(this);
  to_rejoin_.clear();
  return {was_touched ? untouched_until_ : last_commit, last_commit};
}

void CommitWatch::Watcher::Wait(const std::atomic<bool>& stop, Steady::time_point deadline) {
  MutexLock lock(watch_.mutex_);
  touched_.wait_until(lock, deadline, [&] { return is_touched_ || stop; });
}

void CommitWatch::Watcher::Wake() {
  const MutexLock lock(watch_.mutex_);
  touched_.notify_one();
}

void CommitWatch::Publish(const log::Group& group, log::Time time) {
  // The lock is held until the clock has published, so that whoever is woken finds the commits.
  const MutexLock lock(mutex_);
  log::LoadedBlock loaded = log::LoadedBlock::Borrowing();
  log::Commit commit;
  for (size_t i = 0; i < group.blocks().size() && untouched_ > 0; ++i) {
    loaded.Load(group.blocks()[i].bytes);
    for (const log::LoadedBlock::Slot& slot : loaded.slots()) {
      commit.ReadBody(slot.body);
      TouchBy(commit);
    }
  }
  clock_.Publish(time);
}

void CommitWatch::PublishUnseen(log::Time time) {
  const MutexLock lock(mutex_);
  if (time != clock_.last_commit()) {
    for (auto& [prefix, watchers] : by_prefix_) Touch(watchers);
  }
  clock_.Publish(time);
}

void CommitWatch::TouchAll() {
  const MutexLock lock(mutex_);
  for (auto& [prefix, watchers] : by_prefix_) Touch(watchers);
}

void CommitWatch::TouchBy(const log::Commit& commit) {
  // A commit with no updates changes the schema, and may remove any model.
  if (commit.entries.empty()) {
    for (auto& [prefix, watchers] : by_prefix_) Touch(watchers);
  }
  for (const log::Entry& entry : commit.entries) {
    for (const auto& [length, count] : prefixes_by_length_) {
      if (length > entry.key.bytes.size() || untouched_ == 0) break;
      const auto found = by_prefix_.find(ToAbsl(entry.key.bytes.substr(0, length)));
      if (found != by_prefix_.end()) Touch(found->second);
    }
  }
}

void CommitWatch::Touch(Watchers& watchers) {
  if (watchers.waiting.empty()) return;
  for (Watcher* watcher : std::exchange(watchers.waiting, {})) {
    watcher->to_rejoin_.push_back(&watchers);
    if (std::exchange(watcher->is_touched_, true)) continue;
    --untouched_;
    watcher->untouched_until_ = clock_.last_commit();
    watcher->touched_.notify_one();
    if (watcher->on_touch_) watcher->on_touch_();
  }
}

}  // namespace asof::core
