#include "log/lmdb/reader_table.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <pthread.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstddef>
#include <limits>
#include <random>
#include <span>

#include "log/util/status.h"

namespace asof::log {

// Version 1 of LMDB's lock file.
struct ReaderTable::Layout {
  uint32_t magic;
  uint32_t format;
  pthread_mutex_t readers_mutex;
  std::atomic<uint64_t> newest;
  std::atomic<uint32_t> slots_used;  // This never falls while the file is in use.
  alignas(ReaderSlot) pthread_mutex_t writer_mutex;
  std::array<ReaderSlot, kSlotsMax> slots;
};

namespace {

constexpr uint32_t kLockFormat = 0x10001;  // Version 1, with a lock on each reader's byte.
constexpr size_t kIdleSlotsMax = 64;

// The range of the numbers that stand in for process ids. Linux gives no process an id this high.
constexpr pid_t kReaderIdMin = 1 << 22;
constexpr pid_t kReaderIdMax = std::numeric_limits<pid_t>::max();
constexpr off_t kGateByte = off_t{kReaderIdMax} + 1;

// Turns off copy-on-write, with which btrfs needs new room whenever a page is written again. It
// works only on an empty file.
void AvoidCopyOnWrite(const FileDescriptor& file) {
  int flags = 0;
  if (ioctl(file.get(), FS_IOC_GETFLAGS, &flags) != 0) return;
  flags |= FS_NOCOW_FL;
  ioctl(file.get(), FS_IOC_SETFLAGS, &flags);
}

// Has the kernel make the first write to the slot. On a full disk the kernel gets an error, where a
// write by this process would get SIGBUS.
bool IsWritable(const FileDescriptor& file, ReaderSlot& slot) {
  return pread(file.get(), &slot.thread, 1, 0) == 1;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ReaderTable>> ReaderTable::Open(const std::string& path) {
  FileDescriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (file.get() < 0 && errno == EROFS) return nullptr;
  struct stat info {};
  if (file.get() < 0 || fstat(file.get(), &info) != 0) return SystemError(path, errno);
  if (info.st_size == 0) AvoidCopyOnWrite(file);
  // The last room on a disk is better left for a prune. Claim copes with a table that has holes.
  if (AllocatedBytes(file.get()) < sizeof(Layout) && !IsDiskFull(path))
    posix_fallocate(file.get(), 0, sizeof(Layout));
  if (AllocatedBytes(file.get()) == 0) {
    if (const int error = posix_fallocate(file.get(), 0, offsetof(Layout, slots));
        IsOutOfRoom(error))
      return OutOfRoom(path, error);
  }
  return std::unique_ptr<ReaderTable>(new ReaderTable(path, std::move(file)));
}

absl::Status ReaderTable::Attach() {
  struct stat info {};
  if (fstat(file_.get(), &info) != 0) return SystemError(path_, errno);
  const size_t bytes = std::min(static_cast<size_t>(info.st_size), sizeof(Layout));
  if (bytes < offsetof(Layout, slots)) return Foreign();
  slot_count_ = static_cast<uint32_t>((bytes - offsetof(Layout, slots)) / sizeof(ReaderSlot));
  void* const map =
      mmap(nullptr, sizeof(Layout), PROT_READ | PROT_WRITE, MAP_SHARED, file_.get(), 0);
  if (map == MAP_FAILED) return SystemError(path_, errno);
  table_ = static_cast<Layout*>(map);
  if (table_->format != kLockFormat) return Foreign();

  // Dead processes' slots are cleared first, or one with the same random id would pass for ours.
  int error = EAGAIN;
  ASOF_RETURN_IF_ERROR(WithTableLocked([&] {
    ClearDeadLocked();
    for (std::random_device random; error == EAGAIN;) {
      id_ = std::uniform_int_distribution(kReaderIdMin, kReaderIdMax)(random);
      error = LockByte(file_.get(), id_, ByteLock::kAlone);
    }
  }));
  return error == 0 ? absl::OkStatus() : SystemError(path_, error);
}

ReaderTable::~ReaderTable() {
  if (table_ != nullptr) munmap(table_, sizeof(Layout));
}

uint64_t ReaderTable::newest() const { return table_->newest; }

uint32_t ReaderTable::CountSlotsUsed() const {
  return std::min(table_->slots_used.load(), slot_count_);
}

// Runs `change` under LMDB's mutex for the table. That mutex names its holder by thread id. If a
// waiter with the same id in another container is killed, the kernel takes the holder for dead. So
// waiters first queue at a lock on the file, and never wait at the mutex itself.
template <typename Change>
absl::Status ReaderTable::WithTableLocked(const Change& change) {
  const MutexLock lock(change_mutex_);
  int error = LockByte(file_.get(), kGateByte, ByteLock::kAloneWhenFree);
  if (error == 0) error = pthread_mutex_lock(&table_->readers_mutex);
  // The last holder died. The table can still be used, since each step of a change leaves it sound.
  if (error == EOWNERDEAD) error = pthread_mutex_consistent(&table_->readers_mutex);
  if (error == 0) {
    change();
    pthread_mutex_unlock(&table_->readers_mutex);
  }
  LockByte(file_.get(), kGateByte, ByteLock::kNone);
  return error == 0 ? absl::OkStatus() : SystemError(path_, error);
}

absl::StatusOr<ReaderSlot*> ReaderTable::Take() {
  {
    const MutexLock lock(idle_mutex_);
    if (!idle_.empty()) {
      ReaderSlot* const slot = idle_.back();
      idle_.pop_back();
      return slot;
    }
  }
  absl::StatusOr<ReaderSlot*> slot;
  ASOF_RETURN_IF_ERROR(WithTableLocked([&] {
    slot = Claim();
    if (slot.value_or(nullptr) != nullptr) return;
    ClearDeadLocked();
    slot = Claim();
  }));
  return slot;
}

absl::StatusOr<ReaderSlot*> ReaderTable::Claim() {
  const uint32_t used = CountSlotsUsed();
  uint32_t number = 0;
  while (number < used && table_->slots[number].owner != 0) ++number;
  if (number == slot_count_)
    return Exhausted(path_, " has reached its limit of ", slot_count_, " reads at once");
  ReaderSlot& slot = table_->slots[number];
  if (!IsWritable(file_, slot)) return nullptr;
  // A writer reads the table with no lock, and the slot may hold a commit from an earlier use. So
  // the commit is cleared before the owner is set.
  slot.commit = kNoCommit;
  slot.owner = id_;
  if (number == used) table_->slots_used = used + 1;
  return &slot;
}

void ReaderTable::Return(ReaderSlot* slot) {
  slot->commit.store(kNoCommit, std::memory_order_release);
  const MutexLock lock(idle_mutex_);
  if (idle_.size() < kIdleSlotsMax) {
    idle_.push_back(slot);
  } else {
    slot->owner = 0;
  }
}

bool ReaderTable::IsAlive(pid_t owner) const {
  return owner == id_ || FindLockedByte(file_.get(), owner, off_t{owner} + 1).has_value();
}

void ReaderTable::ClearDead() {
  // Only a slot that pins a commit holds up a writer, and most slots pin none.
  const auto is_stale = [&](const ReaderSlot& slot) {
    const pid_t owner = slot.owner;
    return owner != 0 && slot.commit != kNoCommit && !IsAlive(owner);
  };
  if (std::ranges::any_of(std::span(table_->slots).first(CountSlotsUsed()), is_stale))
    WithTableLocked([&] { ClearDeadLocked(); }).IgnoreError();
}

// A slot is taken only under the table's lock, which the caller holds. So a dead owner's slot
// cannot get a new owner between the test and the clearing.
void ReaderTable::ClearDeadLocked() {
  for (ReaderSlot& slot : std::span(table_->slots).first(CountSlotsUsed())) {
    if (const pid_t owner = slot.owner; owner != 0 && !IsAlive(owner)) slot.owner = 0;
  }
}

uint64_t ReaderTable::FindOldest() const {
  uint64_t oldest = kNoCommit;
  for (const ReaderSlot& slot : std::span(table_->slots).first(CountSlotsUsed())) {
    if (slot.owner != 0) oldest = std::min(oldest, slot.commit.load());
  }
  return oldest;
}

bool ReaderTable::HasPlainUsers() const {
  return FindLockedByte(file_.get(), 1, kReaderIdMin).has_value();
}

absl::Status ReaderTable::Foreign() const {
  return FailedPrecondition(path_,
                            " is not a lock file of LMDB 0.9: it is made anew once every process "
                            "that has the store open has closed it");
}

}  // namespace asof::log
