// Long-running operations. One is done when it is returned, and its name has its method and its
// commit's time, so nothing is stored for it.
#ifndef ASOF_SERVER_API_AIP_OPERATION_H_
#define ASOF_SERVER_API_AIP_OPERATION_H_

#include <optional>
#include <string>
#include <string_view>

#include "asof/time.h"
#include "core/schema/plan.h"

namespace asof::server::api {

inline constexpr std::string_view kOperationType = "google.longrunning.Operation";

// Its text is [PARENT/]operations/METHOD-NANOSECONDS[.KEY].
struct OperationName {
  static std::optional<OperationName> Parse(std::string_view text);
  std::string Text() const;

  std::string parent;
  std::string method;  // Its full name.
  Time time = {};
  // Set for a write that may have made no commit, since it changed nothing. It is a resource with
  // the key's fields.
  std::string key = {};
};

// Returns an operation that is done, with a response of the type `plan`. `metadata` may be null.
std::string DoneOperation(std::string_view name, const core::MessagePlan* metadata,
                          const core::MessagePlan& plan, std::string_view response);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_OPERATION_H_
