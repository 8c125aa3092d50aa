#include "server/service/rule.h"

#include "log/util/status.h"
#include "server/auth/access.h"

namespace asof::server {

absl::Status CheckRule(const Rule& rule, const Caller& caller) {
  if (rule.scope == Scope::kNodes && !caller.is_node)
    return absl::PermissionDeniedError("only another node of its cluster may ask that of a server");
  if (!caller.token || rule.scope == Scope::kChangedModels) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(CheckRole(*caller.token, rule.role));
  return rule.scope == Scope::kAllModels ? CheckHasAllModels(caller) : absl::OkStatus();
}

absl::Status CheckHasAllModels(const Caller& caller) {
  if (!caller.token || caller.token->models.empty()) return absl::OkStatus();
  return absl::PermissionDeniedError("this needs a token that is not limited to some models");
}

}  // namespace asof::server
