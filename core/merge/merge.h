// Merging updates into a resource's state, on the wire bytes and with no parsing into objects.
#ifndef ASOF_CORE_MERGE_MERGE_H_
#define ASOF_CORE_MERGE_MERGE_H_

#include <span>
#include <string>
#include <string_view>

#include "core/schema/schema.h"
#include "log/types.h"

namespace asof::core {

// Appends to `out` what `state` becomes under `updates`, oldest first. The updates are Sets and
// masked updates, all written under `model`. Their values and the state must be canonical, and so
// is the result. The merge takes one pass over them all, and simply copies any field that only one
// of them has.
void MergeUpdates(const Model& model, std::string_view state, std::span<const log::Update> updates,
                  std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_MERGE_H_
