// The blocks in which the journal stores commits. See docs/format.md.
#ifndef ASOF_LOG_JOURNAL_BLOCK_H_
#define ASOF_LOG_JOURNAL_BLOCK_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "log/journal/outline.h"
#include "log/types.h"

namespace asof::log {

// Consecutive commits that are stored as one row of the journal. The row's key is the time of the
// last commit, so one seek finds the block for any time. Only the first sequence number is stored,
// and each time is stored as the distance from the one before. For example, commits 7, 8 and 9, at
// the times 1000, 1005 and 1012, become:
//
//   key     't', 1012
//   value   0 (not compressed), 7,   1000, [body of 7],   5, [body of 8],   7, [body of 9]
struct Block {
  Time last_time;
  std::string bytes;

  // Appends a commit, which must follow the one before it in time and in sequence. `body` is from
  // Commit::Body.
  void Add(Mark mark, std::string_view body);
  // Returns the block compressed with Zstandard, in `storage`, or as it is if that is not worth it.
  std::string_view Stored(int level, std::string& storage) const;
};

// The sequence number of a block's first commit. The block may be compressed.
uint64_t FirstSequenceOf(std::string_view block);
// The size that a block has when it is not compressed.
uint64_t PlainBytesOf(std::string_view block);
// The time and sequence number of a block's first commit. The block must not be compressed.
Mark FirstMarkOf(std::string_view block);

// A copy of a stored block, split into its commits.
class LoadedBlock {
 public:
  // Returns one that copies no block which it need not, since a commit can be very large. So the
  // bodies of its slots last only as long as the transaction that the block was read in.
  static LoadedBlock Borrowing() {
    LoadedBlock block;
    block.borrows_ = true;
    return block;
  }

  struct Slot {
    Mark mark;
    std::string_view body;
  };

  // Returns whether the block could be decoded. If so there is a slot for each commit, and
  // otherwise there are no slots.
  bool Load(std::string_view block);
  // Like Load, for several consecutive blocks that are not compressed.
  bool LoadTogether(std::span<const std::string_view> blocks);
  // Stands for a block that is one large commit. The body in its one slot has no updates.
  void LoadOutline(std::shared_ptr<const Outline> outline);
  // Null, unless it was loaded in that way.
  const Outline* outline() const { return outline_.get(); }
  const std::vector<Slot>& slots() const { return slots_; }
  // Returns the slot of the last commit at or before `time`, or null.
  const Slot* LastUpTo(Time time) const {
    const auto later = std::partition_point(
        slots_.begin(), slots_.end(), [&](const Slot& each) { return each.mark.time <= time; });
    return later == slots_.begin() ? nullptr : &later[-1];
  }
  void Clear() {
    slots_.clear();
    outline_.reset();
  }
  size_t held_bytes() const { return bytes_.capacity() + slots_.capacity() * sizeof(Slot); }

 private:
  bool Decompress(std::string_view frame);
  bool AddSlots(uint64_t sequence, std::string_view commits);

  // This is a vector because the slots point into it, and a short string's bytes would move with
  // the object.
  std::vector<char> bytes_;
  bool borrows_ = false;
  std::vector<Slot> slots_;
  std::shared_ptr<const Outline> outline_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_BLOCK_H_
