// Applying updates one by one, to learn which of them last changed each path.
#ifndef ASOF_CORE_MERGE_TRACE_H_
#define ASOF_CORE_MERGE_TRACE_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "core/schema/schema.h"
#include "log/types.h"

namespace asof::core {

// A resource's state, with a label for each of its paths. See path_labels.h.
struct LabelledState {
  std::string bytes;
  std::vector<size_t> labels;
};

// Applies `updates`, which are written under `model` and of which none is a delete. They get the
// labels from `first_label` on, and each gives its own to the paths that it changes. A large map
// takes a few passes for all the updates together, and not one for each.
void Trace(const Model& model, std::span<const log::Update> updates, size_t first_label,
           LabelledState& state);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_TRACE_H_
