// Leaving out of a logged mask what its value implies, and putting that back.
#ifndef ASOF_CORE_MERGE_ABRIDGE_H_
#define ASOF_CORE_MERGE_ABRIDGE_H_

#include <string>
#include <string_view>

#include "core/merge/mask.h"
#include "core/merge/masked_update.h"

// A field or an entry of a value implies the node that names just what it has, down to its scalars
// and leaves, if an Update with that node does to it what a Set does. Any other node for an entry
// of the value has the entry's place, and not its key.
namespace asof::core {

// `value` is canonical, and `mask` is not that of everything. Returns whether the mask surely names
// all of the value. If not, `tree` holds only if the value is the mask's projection already.
bool Abridge(const Model& model, const Mask& mask, std::string_view value, MergeRules rules,
             std::string& tree);

// The mask that the update was made with, under `model`.
Mask WholeMaskOf(const Model& model, const MaskedUpdate& update);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_ABRIDGE_H_
