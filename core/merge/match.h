// Comparing a message with a partial one.
#ifndef ASOF_CORE_MERGE_MATCH_H_
#define ASOF_CORE_MERGE_MATCH_H_

#include <string_view>

#include "core/schema/plan.h"

namespace asof::core {

// Whether `message` has all that `filter` populates. Messages are compared field by field, maps
// entry by entry, and lists and leaves whole. Both arguments must be canonical.
bool Matches(const MessagePlan& plan, std::string_view filter, std::string_view message);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_MATCH_H_
