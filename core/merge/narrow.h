// Cutting a large state down to the part that some updates can change.
#ifndef ASOF_CORE_MERGE_NARROW_H_
#define ASOF_CORE_MERGE_NARROW_H_

#include <span>
#include <string>
#include <string_view>

#include "core/schema/plan.h"
#include "log/types.h"

namespace asof::core {

// Returns `state` without most of the entries of its large maps that none of `updates` mentions.
// The updates do the same to what is left as they do to it within the whole state, and they can do
// nothing to the other entries but remove them. None may be a delete. The entries that the tree
// `mask` names stay too.
std::string Narrow(const MessagePlan& plan, std::string_view state,
                   std::span<const log::Update> updates, std::string_view mask = {});

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_NARROW_H_
