// A fast check for the usual message, which a serializer has already put in canonical form.
#ifndef ASOF_CORE_MERGE_ALREADY_CANONICAL_H_
#define ASOF_CORE_MERGE_ALREADY_CANONICAL_H_

#include <string_view>

#include "core/schema/plan.h"

namespace asof::core {

// If this returns true, CanonicalizeInFull would accept `bytes` and change nothing. It returns
// false whenever it is unsure, as it is for an Any or a list of subresources. Safe on any bytes.
bool IsAlreadyCanonical(const MessagePlan& plan, std::string_view bytes, int depth = 1);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_ALREADY_CANONICAL_H_
