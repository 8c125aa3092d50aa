// Where a subscription has got to, and the text that stands for that. See docs/format.md.
#ifndef ASOF_CORE_READ_POSITION_H_
#define ASOF_CORE_READ_POSITION_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"
#include "log/journal/journal.h"

namespace asof::core {

// A commit, with enough of its contents to tell it from one that took its place after a restore.
struct Anchor {
  log::Mark mark;
  uint32_t hash = 0;

  static Anchor Of(const log::Commit& commit);

  bool operator==(const Anchor&) const = default;
};

struct Position {
  // The values are stored by clients.
  enum class Phase : uint8_t { kAfterCommit = 0, kWithinCommit = 1, kWithinInitial = 2 };

  ModelId model{};
  Anchor anchor;
  // The fingerprint of the history up to that commit. It is 0 in a position of release 0.1.0.
  uint64_t history = 0;
  Phase phase = Phase::kAfterCommit;
  uint64_t entries_passed = 0;  // For kWithinCommit.
  std::string last_key = {};    // For kWithinInitial, which is the state just after the commit.

  static absl::StatusOr<Position> Parse(std::string_view text);
  std::string ToText() const;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_POSITION_H_
