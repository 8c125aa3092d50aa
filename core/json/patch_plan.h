// From a merge patch of RFC 7396 to the Update that makes it.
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
  // For an Update that replaces all that it names.
  std::string mask;
  // A mask cannot go into a Value or an Any, say "create this if it is absent", or pass its limit.
  // Where the patch needs that, the mask stops short, and the Update's value must first be merged
  // into the stored resource by these nodes. See core/merge/merge_patch.h.
  std::optional<std::string> nodes;
};

// `json` has been read as a merge patch of the model, so it fits. Its key changes nothing.
absl::StatusOr<PatchPlan> PlanMergePatch(const Model& model, const Json& json,
                                         const IsIgnored& is_ignored);

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_PATCH_PLAN_H_
