// The rules of Google's AIPs that depend on what is stored. A server attaches them to a write, and
// the committer applies them, so that no other write comes between the check and the commit.
#ifndef ASOF_CORE_WRITE_GUARD_H_
#define ASOF_CORE_WRITE_GUARD_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "core/schema/schema.h"
#include "core/write/prepare.h"
#include "index/index.h"

namespace asof::core {

// What the etag of a singleton stands for until the singleton is first written.
inline constexpr Time kNeverWritten{};

struct Guard {
  // A model whose resources may have names under that of the write's resource.
  struct Child {
    ModelId model{};
    uint32_t delete_time = 0;  // As in Guard.
    bool is_singleton = false;
  };

  // For a singleton that exists as long as its parent does.
  struct Singleton {
    ModelId parent_model{};  // Zero, if the store has no model for the parent.
    std::string parent;      // A resource with the parent's key.
  };

  bool has_etag = false;  // Whether the write's `if_time` was given as an etag.
  bool skips_unchanged = false;

  // Whether to hold the result to REQUIRED and IMMUTABLE. The server fills in the top-level fields
  // whose numbers are in `exempt_fields`.
  bool checks_behaviors = false;
  std::vector<uint32_t> exempt_fields = {};
  absl::Status creation_refusal = {};  // Returned if the resource does not exist yet.
  std::optional<Singleton> singleton = {};

  // If this is not zero, it is the number of a top-level Timestamp field. A Delete sets that field
  // and keeps the resource, and a resource that has the field counts as deleted.
  uint32_t delete_time = 0;
  bool undeletes = false;

  // For a Delete. The singletons are last among the children.
  std::vector<Child> children = {};
  bool force = false;
};

// Whether a canonical resource has the field `delete_time`, whose number may be zero.
bool IsSoftDeleted(uint32_t delete_time, std::string_view resource);

// Turns a Delete into a Set of the field `delete_time`, unless that number is zero.
void MakeSoft(uint32_t delete_time, PreparedWrite& write);

// Checks that a write with a guard may be made to its resource, which is `current` at the time `at`
// and merges to `state`.
absl::Status CheckGuard(PreparedWrite& write, const index::Replay& current, std::string_view state,
                        const Schema& schema, const index::Index& index, Time at);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_GUARD_H_
