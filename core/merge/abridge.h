// Leaving out of a logged mask what its value implies, and putting that back.
#ifndef ASOF_CORE_MERGE_ABRIDGE_H_
#define ASOF_CORE_MERGE_ABRIDGE_H_

#include <string>
#include <string_view>

#include "core/merge/mask.h"
#include "core/merge/masked_update.h"

// A top-level field of a value implies the node that names just what it has, down to its scalars
// and leaves, if an Update with that node does to the field what a Set does.
namespace asof::core {

struct AbridgedMask {
  std::string tree;
  // Whether the mask surely names all of the value. If not, it takes the mask's projection of it.
  bool names_all = true;
};

// `value` is canonical, and `mask` is not that of everything.
AbridgedMask Abridge(const Model& model, const Mask& mask, std::string_view value,
                     MergeRules rules);

// The mask that the update was made with, under `model`.
Mask WholeMaskOf(const Model& model, const MaskedUpdate& update);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_ABRIDGE_H_
