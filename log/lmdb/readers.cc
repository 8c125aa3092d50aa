#include "log/lmdb/readers.h"

#include <algorithm>
#include <cerrno>

#include "log/util/crash_point.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

constexpr std::chrono::seconds kDeadReaderCheckInterval{1};

}  // namespace

absl::StatusOr<Pin> Readers::PinNewest() {
  Pin pin;
  if (table_) {
    ASOF_ASSIGN_OR_RETURN(pin.slot, table_->Take());
    // A writer of an earlier release looks only at the table, and would not see a locked byte.
    if (pin.slot == nullptr && table_->HasPlainUsers()) return OutOfRoom(path_ + "-lock", ENOSPC);
  }
  while (true) {
    const uint64_t commit = Newest();
    if (pin.slot != nullptr) {
      pin.slot->commit = commit;
    } else {
      ASOF_RETURN_IF_ERROR(LockCommit(commit));
    }
    CrashPoint("read.begun");
    pin.version = {commit, pages_.RootAfter(commit)};
    // The first commit that can reuse this one's pages, or replace its header, is the one after
    // next. If this commit is still the newest, that one cannot have begun, so it will see the pin.
    if (Newest() == commit) return pin;
    if (pin.slot == nullptr) UnlockCommit(commit);
  }
}

void Readers::Unpin(const Pin& pin) {
  pin.slot != nullptr ? table_->Return(pin.slot) : UnlockCommit(pin.version.commit);
}

absl::Status Readers::LockCommit(uint64_t commit) {
  const MutexLock lock(mutex_);
  if (!locked_.contains(commit)) {
    if (const int error =
            LockByte(pages_.descriptor(), static_cast<off_t>(commit), ByteLock::kShared))
      return SystemError(path_, error);
  }
  locked_.insert(commit);
  return absl::OkStatus();
}

void Readers::UnlockCommit(uint64_t commit) {
  const MutexLock lock(mutex_);
  locked_.erase(locked_.find(commit));
  if (!locked_.contains(commit))
    LockByte(pages_.descriptor(), static_cast<off_t>(commit), ByteLock::kNone);
}

// Returns the oldest commit that is pinned by a locked byte, or kNoCommit. The newest commit does
// not count, since the next transaction reuses none of its pages anyway.
uint64_t Readers::FindOldestLocked() {
  const uint64_t newest = Newest();
  uint64_t oldest = newest;
  {
    const MutexLock lock(mutex_);
    if (!locked_.empty()) oldest = std::min(oldest, *locked_.begin());
  }
  while (const auto older = FindLockedByte(pages_.descriptor(), 0, static_cast<off_t>(oldest)))
    oldest = static_cast<uint64_t>(*older);
  return oldest < newest ? oldest : kNoCommit;
}

absl::StatusOr<ReaderSlot*> Readers::PrepareWrite() {
  // A process that died while reading would otherwise pin its pages for ever, and the file would
  // grow.
  const auto now = std::chrono::steady_clock::now();
  if (now - dead_cleared_ > kDeadReaderCheckInterval) {
    dead_cleared_ = now;
    table_->ClearDead();
  }
  const uint64_t locked = FindOldestLocked();
  if (locked == kNoCommit) return nullptr;
  ASOF_ASSIGN_OR_RETURN(ReaderSlot* const slot, table_->Take());
  if (slot == nullptr) return OutOfRoom(path_ + "-lock", ENOSPC);
  slot->commit = locked;
  return slot;
}

uint64_t Readers::FindOldest() {
  table_->ClearDead();
  return std::min(Newest(), table_->FindOldest());
}

}  // namespace asof::log
