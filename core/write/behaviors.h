// Holding a write to the marks REQUIRED and IMMUTABLE of google.api.field_behavior.
#ifndef ASOF_CORE_WRITE_BEHAVIORS_H_
#define ASOF_CORE_WRITE_BEHAVIORS_H_

#include <optional>
#include <string_view>

#include "absl/status/status.h"
#include "core/write/guard.h"

namespace asof::core {

// Compares two canonical states of a resource. There is none `before` a write that creates it. Only
// what changes is checked, so that a resource which broke a rule earlier can still be updated.
absl::Status CheckBehaviors(const Model& model, const Guard& guard,
                            std::optional<std::string_view> before, std::string_view after);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_BEHAVIORS_H_
