// Checking the tree of a mask that has not come from a store's own parser.
#ifndef ASOF_TOOLS_ASOF_PROOF_MASK_CHECK_H_
#define ASOF_TOOLS_ASOF_PROOF_MASK_CHECK_H_

#include <string_view>

#include "core/schema/plan.h"

namespace asof::tools {

// Whether a tree, whole or abridged, is well formed, names only fields that the model has, and has
// a text of bounded size. WholeMaskOf and Mask::ToText take all that for granted. Safe on any
// bytes.
bool MaskTreeFits(const core::MessagePlan& model, std::string_view tree);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_PROOF_MASK_CHECK_H_
