// Turning a JSON merge patch (RFC 7396) into the Update that applies it.
#ifndef ASOF_CORE_JSON_PATCH_PLAN_H_
#define ASOF_CORE_JSON_PATCH_PLAN_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "core/json/json.h"
#include "core/json/read.h"
#include "core/schema/schema.h"

namespace asof::core {

struct PatchPlan {
  // The mask for an Update that replaces everything that it names.
  std::string mask;
  // A mask cannot go into a Value or an Any, cannot say "create this if it is absent", and has a
  // size limit. Where the patch needs more, the mask names a whole enclosing field, and these nodes
  // say how to merge the Update's value into the stored resource first. See
  // core/merge/merge_patch.h.
  std::optional<std::string> nodes;
};

// JsonToWire must already have accepted `json` as a merge patch of the model. The patch's key
// fields change nothing.
absl::StatusOr<PatchPlan> PlanMergePatch(const Model& model, const Json& json,
                                         const IsIgnored& is_ignored);

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_PATCH_PLAN_H_
