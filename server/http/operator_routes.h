// The HTTP routes for operators: health and metrics. See docs/server.md.
#ifndef ASOF_SERVER_HTTP_OPERATOR_ROUTES_H_
#define ASOF_SERVER_HTTP_OPERATOR_ROUTES_H_

#include <optional>
#include <string_view>

#include "server/host/hub.h"
#include "server/http/route.h"

namespace asof::server {

// Returns nothing if `path` is not one of them.
std::optional<Route> OperatorRoute(Hub& hub, std::string_view path);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_OPERATOR_ROUTES_H_
