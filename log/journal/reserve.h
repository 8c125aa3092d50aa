// The reserve: room on the disk that a store keeps back, so that it can be pruned when the disk is
// full.
#ifndef ASOF_LOG_JOURNAL_RESERVE_H_
#define ASOF_LOG_JOURNAL_RESERVE_H_

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "log/util/mutex.h"

namespace asof::log {

class Journal;

// Scales the size of the steps of a prune or a materialization. A smaller step needs less room on
// the disk.
class Pace {
 public:
  // Returns the bound on a step's size at this pace, given the usual bound.
  size_t Of(size_t usual) const { return std::max<size_t>(usual >> halvings_, 1); }

  bool is_slowed() const { return halvings_ > 0; }
  void Quicken() { halvings_ = std::max(halvings_ - 1, 0); }
  // Makes the steps smaller. Returns false if they were already as small as they get.
  bool Slow() {
    if (halvings_ == kHalvingsMax) return false;
    halvings_ = std::min(halvings_ + 2, kHalvingsMax);
    return true;
  }

 private:
  static constexpr int kHalvingsMax = 14;

  int halvings_ = 0;
};

// LMDB writes new pages before it frees old ones, so even dropping history takes room. That room is
// held by a file with no contents, which only a prune may empty. Other writes are refused until the
// file has its full size again, so the room is there for the next full disk too.
//
// What a prune frees in the journal lies inside a file that never shrinks. When room is short or
// much is free, its free pages are given back to the file system as holes, for the reserve or the
// index to use.
//
// Thread-safe. No transaction may be open on the calling thread.
class Reserve {
 public:
  explicit Reserve(Journal& journal) : journal_(journal) {}

  // Starts to keep the reserve, as far as the disk allows. Until this is called there is none, as
  // for a journal that is a draft. No write may be running.
  void Keep();
  // The reserve grows with the index too.
  void NoteIndexBytes(uint64_t bytes) { index_bytes_ = bytes; }

  uint64_t held_bytes() const { return held_bytes_; }
  // How many steps of prunes have succeeded so far.
  uint64_t step_count() const { return step_count_; }

  // Runs a write that may not use the reserve. If the write finds no room, and giving back free
  // pages makes some, it is run a second time.
  absl::Status Spare(absl::FunctionRef<absl::Status()> write);

  // For the end of a prune. Gives the file system what the reserve has to spare, and the journal's
  // free pages too, unless those are so few that the next writes will take them again.
  void GiveBackIfMuchIsFree();

  // Runs one step of a prune, which must size itself by `pace`. While the step finds no room, this
  // releases the reserve and runs the step again at a slower pace. Other writes wait meanwhile.
  absl::Status Spend(Pace& pace, absl::FunctionRef<absl::Status()> step);

 private:
  uint64_t WantedBytes() const;
  uint64_t BytesOfJournal() const;

  int Allocate() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Fill() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Shrink() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void GiveBack() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void GiveBackUnlessJustDone() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Journal& journal_;
  // Empty if there is no reserve. Keep sets this before any write.
  std::filesystem::path path_;
  std::atomic<uint64_t> index_bytes_ = 0;
  std::atomic<uint64_t> held_bytes_ = 0;
  std::atomic<uint64_t> step_count_ = 0;
  std::atomic<uint64_t> room_made_count_ = 0;  // How often giving back free pages has made room.

  Mutex mutex_;
  bool can_give_back_ ABSL_GUARDED_BY(mutex_) = true;
  std::chrono::steady_clock::time_point given_back_at_ ABSL_GUARDED_BY(mutex_);
  uint64_t bytes_after_giving_back_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_RESERVE_H_
