#include "core/proof/hasher.h"

#include <unistd.h>

#include <chrono>
#include <optional>
#include <tuple>
#include <utility>

#include "core/steady.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Writers wait while milestones are stored, so that is done seldom. A crash only loses some
// hashing.
constexpr std::chrono::seconds kMilestonesInterval{10};

// So that it takes the time that writers leave idle.
constexpr int kHasherNiceness = 10;

}  // namespace

Hasher::Hasher(log::Journal& journal, CommitTree& tree)
    : journal_(journal), tree_(tree), cursor_(journal), thread_([this] { Loop(); }) {}

Hasher::~Hasher() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

void Hasher::NoteAppended(const log::Group& group) {
  new_commits_ += group.commit_count();
  new_bytes_ += group.bytes();
  if (new_commits_ < kCommitsPerMilestone && new_bytes_ < kBytesPerMilestone) return;
  new_commits_ = new_bytes_ = 0;
  {
    const MutexLock lock(mutex_);
    if (is_paused_) return;
    has_work_ = true;
  }
  wake_.notify_one();
}

void Hasher::Pause() {
  const MutexLock lock(mutex_);
  is_paused_ = true;
}

// A failure costs only time, since the next to need the tree hashes for itself, and reports it.
void Hasher::Loop() {
  std::ignore = nice(kHasherNiceness);  // In Linux that is of this thread alone.
  std::optional<Steady::time_point> store_at;
  for (bool is_last = false; !is_last;) {
    bool must_hash = false;
    {
      MutexLock lock(mutex_);
      const auto is_woken = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
        return has_work_ || stopping_;
      };
      if (store_at) {
        wake_.wait_until(lock, *store_at, is_woken);
      } else {
        wake_.wait(lock, is_woken);
      }
      is_last = stopping_;
      must_hash = (std::exchange(has_work_, false) || is_last) && !is_paused_;
    }
    if (must_hash) HashAll().IgnoreError();
    if (!store_at) store_at = Steady::now() + kMilestonesInterval;
    if (!is_last && Steady::now() < *store_at) continue;
    while (StoreSomeMilestones().value_or(false)) {
    }
    store_at.reset();
  }
}

absl::Status Hasher::HashAll() {
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal_.ReadEnd());
  return tree_.HashUpTo(end.mark.sequence, cursor_);
}

absl::StatusOr<bool> Hasher::StoreSomeMilestones() {
  ASOF_ASSIGN_OR_RETURN(const std::vector<log::Milestone> milestones, tree_.UnstoredMilestones());
  if (milestones.empty()) return false;
  log::Group group;
  for (const log::Milestone& milestone : milestones) group.PutMilestone(milestone);
  ASOF_RETURN_IF_ERROR(journal_.reserve().Spare([&] { return journal_.Append(group); }));
  return true;
}

}  // namespace asof::core
