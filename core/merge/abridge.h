// Abridging a mask before it is logged, by leaving out what the Update's value implies, and
// restoring it afterwards.
#ifndef ASOF_CORE_MERGE_ABRIDGE_H_
#define ASOF_CORE_MERGE_ABRIDGE_H_

#include <string>
#include <string_view>

#include "core/merge/mask.h"
#include "core/merge/masked_update.h"

// Most masks name just the fields that their value has, and logging both would say the same thing
// twice. So a node is left out of the logged mask if the value has its field or map entry, and the
// Update does to it what a Set would do. For example:
//
//   mask       value     logged mask
//   n          n: 7      nothing, so the Update can be logged as a Set
//   n,text     n: 7      text, since a Set would not clear that field
//
// A node that must stay, for a map entry that the value has, holds the entry's place in the value
// and not its key. docs/format.md has the exact rules.
namespace asof::core {

// Leaves the abridged form of `mask` in `tree`. `value` must be canonical, and `mask` must not be
// the mask of everything. Returns whether the mask is sure to name all of the value. If it returns
// false, `tree` is right only if `value` has already been cut down by Mask::Project.
bool Abridge(const Model& model, const Mask& mask, std::string_view value, MergeRules rules,
             std::string& tree);

// Restores the mask that the update was made with. `model` is the one that it was written under.
Mask WholeMaskOf(const Model& model, const MaskedUpdate& update);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_ABRIDGE_H_
