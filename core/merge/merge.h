// The fold: merging updates into a state, on the wire bytes.
#ifndef ASOF_CORE_MERGE_MERGE_H_
#define ASOF_CORE_MERGE_MERGE_H_

#include <span>
#include <string>
#include <string_view>

#include "core/schema/schema.h"
#include "log/types.h"

namespace asof::core {

// Appends to `out` what `state` becomes under `updates`, oldest first, which were all written under
// `model`. They are Sets and masked updates. Their values, the state and the result are canonical.
// It takes one pass over them all, and copies whatever only one of them has.
void MergeUpdates(const Model& model, std::string_view state, std::span<const log::Update> updates,
                  std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_MERGE_H_
