// Numbers that stay with the paths of a message as it changes. There is one for each path that
// Flatten gives, in the same order, but no path is ever spelt out.
#ifndef ASOF_CORE_MERGE_PATH_LABELS_H_
#define ASOF_CORE_MERGE_PATH_LABELS_H_

#include <cstddef>
#include <string_view>
#include <vector>

#include "core/schema/plan.h"

namespace asof::core {

// The same as Flatten(plan, message).size().
size_t CountPaths(const MessagePlan& plan, std::string_view message);

// Returns labels for the paths of `after`. One that has the same value in `before` keeps its label
// from `labels`, which are of `before`. Any other gets `fresh`.
std::vector<size_t> CarryLabels(const MessagePlan& plan, std::string_view before,
                                const std::vector<size_t>& labels, std::string_view after,
                                size_t fresh);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_PATH_LABELS_H_
