// The blocks in which the journal stores commits. See docs/format.md.
#ifndef ASOF_LOG_JOURNAL_BLOCK_H_
#define ASOF_LOG_JOURNAL_BLOCK_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "log/types.h"

namespace asof::log {

struct Block {
  Time last_time;
  std::string bytes;

  // The commit must follow the one before it, in time and in sequence.
  void Add(Mark mark, std::string_view body);
  // Its bytes in the other form, unless that saves nothing.
  std::string Compressed() const;
};

// Of a block in either form.
uint64_t FirstSequenceOf(std::string_view block);
// Of one that is not compressed.
Mark FirstMarkOf(std::string_view block);

// A copy of a block, taken apart.
class LoadedBlock {
 public:
  struct Slot {
    Mark mark;
    std::string_view body;
  };

  // Returns whether the block was sound. Then there is a slot for each commit, and otherwise none.
  bool Load(std::string_view block);
  // The same, for blocks that follow one another and are not compressed.
  bool LoadTogether(std::span<const std::string_view> blocks);
  const std::vector<Slot>& slots() const { return slots_; }
  void Clear() { slots_.clear(); }
  size_t held_bytes() const { return bytes_.capacity() + slots_.capacity() * sizeof(Slot); }

 private:
  bool Decompress(std::string_view frame);
  bool AddSlots(uint64_t sequence, std::string_view commits);

  std::vector<char> bytes_;  // Unlike a string's, its bytes stay where they are if it is moved.
  std::vector<Slot> slots_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_BLOCK_H_
