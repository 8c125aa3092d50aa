// What most readers need to know of a large commit, in place of its updates.
#ifndef ASOF_LOG_JOURNAL_OUTLINE_H_
#define ASOF_LOG_JOURNAL_OUTLINE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "log/encoded_key.h"
#include "log/types.h"

namespace asof::log {

// One commit can have a million updates, which take tens of milliseconds to read. An outline is
// made from them once, and is kept in memory only.
struct Outline {
  // Keys start with this many bytes that name their model.
  static constexpr size_t kPrefixBytes = 2;

  // The updates whose keys have one prefix.
  struct Part {
    EncodedKey lowest_key;
    uint64_t updates = 0;
  };

  // Returns nothing if `body`, which is from Commit::Body, cannot be decoded.
  static std::optional<Outline> Of(Mark mark, std::string_view body);

  // Null if no update has the prefix of `key`.
  const Part* PartLike(KeyView key) const;

  Mark mark;
  std::string head;         // The body up to its first update, which is itself a body.
  std::vector<Part> parts;  // In the order of their first updates.
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_OUTLINE_H_
