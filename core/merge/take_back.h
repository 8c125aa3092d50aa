// Taking one change back out of a state that has moved on since.
#ifndef ASOF_CORE_MERGE_TAKE_BACK_H_
#define ASOF_CORE_MERGE_TAKE_BACK_H_

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "asof/time.h"
#include "core/schema/plan.h"

namespace asof::core {

// The paths that have been changed by work which is to be kept, each with the last time at which
// it was.
using ChangedPaths = std::map<std::string, Time, std::less<>>;

struct TakenBack {
  std::string state;
  // The paths at which later work has been overwritten, in field order.
  std::vector<std::string> conflicts;
};

// A change turned `before` into `after`. Returns `current` with each path that the change touched
// as it was before. Such a path is a conflict if it has been changed `later`, unless it is as it
// was before anyway. For example:
//
//   before {a: 1, b: 1}   after {a: 2, b: 1, c: 2}   current {a: 3, b: 3, c: 2}
//   result {a: 1, b: 3}, with a conflict at `a`
TakenBack TakeBack(const MessagePlan& plan, std::string_view before, std::string_view after,
                   std::string_view current, const ChangedPaths& later);

// Returns the last time at which the path, or any path within it, was changed.
std::optional<Time> LastChangeOf(const ChangedPaths& changed, const std::string& path);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_TAKE_BACK_H_
