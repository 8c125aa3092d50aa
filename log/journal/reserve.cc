#include "log/journal/reserve.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <tuple>

#include "log/journal/journal.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

// The reserve is an eighth of what the store holds, rounded up to whole pieces.
constexpr uint64_t kReserveShare = 8;
// A small store reserves half of its size instead, up to this bound, since a step of a prune needs
// room for several copies of a whole commit.
constexpr uint64_t kSmallReserveBytesMax = 2 << 20;
constexpr uint64_t kReservePieceBytes = 512 << 10;
constexpr uint64_t kReserveBytesMax = 1 << 30;
// This much of the reserve is released only for the smallest steps. A larger step could use up all
// of the room and succeed. There would then be none for the following LMDB commit, and only after
// that one can the freed pages be reused.
constexpr uint64_t kLastBytes = 128 << 10;

// Finding the free pages takes a walk through the journal's branches, which is too slow to repeat
// for each of many refused writes. It is repeated sooner than this only if the journal has grown
// since.
constexpr std::chrono::seconds kGiveBackInterval{1};
constexpr uint64_t kTakenSinceBytesMin = 256 << 10;

// A write into a hole is slower to sync, so the journal keeps this much to spare.
constexpr uint64_t kUsedPerSpare = 4;
constexpr uint64_t kSpareBytesMin = 4 << 20;

}  // namespace

void Reserve::Keep() {
  const MutexLock lock(mutex_);
  path_ = std::filesystem::path(journal_.file().path()).replace_filename("reserve");
  Allocate();
}

uint64_t Reserve::WantedBytes() const {
  const uint64_t used = journal_.file().UsedBytes() + index_bytes_;
  const uint64_t share = std::max(used / kReserveShare, std::min(used / 2, kSmallReserveBytesMax));
  return std::min((share / kReservePieceBytes + 1) * kReservePieceBytes, kReserveBytesMax);
}

uint64_t Reserve::BytesOfJournal() const {
  return AllocatedBytes(journal_.file().pages().descriptor());
}

// Grows the reserve's file to the size that is wanted. Returns an errno, or zero.
int Reserve::Allocate() {
  const FileDescriptor file(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (file.get() < 0) return errno;
  const auto size = static_cast<uint64_t>(lseek(file.get(), 0, SEEK_END));
  if (size == 0) CopyOwnerAndMode(journal_.file().path(), path_);
  // A copy of the store may have holes where the original had room.
  uint64_t held = AllocatedBytes(file.get()) >= size ? size : 0;
  int error = 0;
  for (const uint64_t wanted = WantedBytes(); held < wanted && error == 0;) {
    const uint64_t piece =
        std::min(held < kLastBytes ? kLastBytes : kReservePieceBytes, wanted - held);
    error = posix_fallocate(file.get(), static_cast<off_t>(held), static_cast<off_t>(piece));
    if (error == 0) held += piece;
  }
  held_bytes_ = held;
  return error;
}

absl::Status Reserve::Fill() {
  if (held_bytes_ >= WantedBytes()) return absl::OkStatus();
  int error = Allocate();
  if (IsOutOfRoom(error)) {
    GiveBackUnlessJustDone();
    error = Allocate();
  }
  // If the file system cannot make holes, no prune could ever refill the reserve. Writes are then
  // let through, or they would be refused for ever.
  return IsOutOfRoom(error) && can_give_back_ ? OutOfRoom(path_.string(), error) : absl::OkStatus();
}

void Reserve::GiveBack() {
  const uint64_t before = BytesOfJournal();
  // Any other error is reported by the write that follows.
  can_give_back_ = !absl::IsUnimplemented(journal_.GiveBackFreePages());
  given_back_at_ = std::chrono::steady_clock::now();
  bytes_after_giving_back_ = BytesOfJournal();
  if (bytes_after_giving_back_ < before) ++room_made_count_;
}

void Reserve::GiveBackUnlessJustDone() {
  const bool is_just_done = std::chrono::steady_clock::now() - given_back_at_ < kGiveBackInterval &&
                            BytesOfJournal() < bytes_after_giving_back_ + kTakenSinceBytesMin;
  if (!is_just_done) GiveBack();
}

void Reserve::GiveBackIfMuchIsFree() {
  const MutexLock lock(mutex_);
  const uint64_t used = journal_.file().UsedBytes();
  if (BytesOfJournal() > used + std::max(used / kUsedPerSpare, kSpareBytesMin)) GiveBack();
  Shrink();
}

void Reserve::Shrink() {
  if (const uint64_t wanted = WantedBytes();
      held_bytes_ > wanted && truncate(path_.c_str(), static_cast<off_t>(wanted)) == 0)
    held_bytes_ = wanted;
}

absl::Status Reserve::Spare(absl::FunctionRef<absl::Status()> write) {
  if (path_.empty()) return write();
  for (bool may_retry = true;; may_retry = false) {
    if (const uint64_t wanted = WantedBytes(); held_bytes_ < wanted) {
      const MutexLock lock(mutex_);
      ASOF_RETURN_IF_ERROR(Fill());
    } else if (held_bytes_ > wanted + std::max(wanted / kReserveShare, kSpareBytesMin)) {
      const MutexLock lock(mutex_);
      Shrink();  // The index is much larger before a burst of writes is merged.
    }
    const uint64_t room_made_before = room_made_count_;
    absl::Status status = write();
    if (!IsOutOfRoom(status)) return status;
    const MutexLock lock(mutex_);
    GiveBackUnlessJustDone();  // This includes the pages that the failed write got onto the disk.
    if (!may_retry || room_made_count_ == room_made_before) return status;
  }
}

absl::Status Reserve::Spend(Pace& pace, absl::FunctionRef<absl::Status()> step) {
  absl::Status status = step();
  const MutexLock lock(mutex_);
  // Smaller steps also help when it is LMDB's map that is full, and not the disk.
  for (bool may_retry = true; may_retry && absl::IsResourceExhausted(status);) {
    may_retry = pace.Slow();
    if (IsOutOfRoom(status)) {
      held_bytes_ = may_retry ? std::min(held_bytes_.load(), kLastBytes) : 0;
      std::ignore = truncate(path_.c_str(), static_cast<off_t>(held_bytes_.load()));
      GiveBack();
    }
    status = step();
  }
  if (status.ok()) {
    pace.Quicken();
    ++step_count_;
  }
  given_back_at_ = {};  // The step has freed pages, so it is worth looking for them again.
  Fill().IgnoreError();
  return status;
}

}  // namespace asof::log
