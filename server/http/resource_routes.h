// The routes under /api/resources/, which every model has. See docs/apis.md.
#ifndef ASOF_SERVER_HTTP_RESOURCE_ROUTES_H_
#define ASOF_SERVER_HTTP_RESOURCE_ROUTES_H_

#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/api/service_registry.h"
#include "server/http/route_rule.h"

namespace asof::server {

// The rules for a path, whatever their verbs, or NOT_FOUND.
absl::StatusOr<std::vector<RouteRule>> ResourceRules(const api::ServiceRegistry& registry,
                                                     std::string_view path);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_RESOURCE_ROUTES_H_
