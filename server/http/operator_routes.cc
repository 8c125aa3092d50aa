#include "server/http/operator_routes.h"

#include <memory>
#include <string>
#include <utility>

#include "log/util/status.h"
#include "server/service/method_table.h"

namespace asof::server {

std::optional<Route> OperatorRoute(Hub& hub, std::string_view path) {
  const bool is_probe = path == "/healthz" || path == "/readyz";
  if (!is_probe && path != "/metrics") return std::nullopt;
  Method method{.rule = RuleOf(is_probe ? "CheckHealth" : "Metrics"), .reads_past = false};
  method.open = [&hub, is_probe, needs_readiness = path == "/readyz"](
                    const Context& context,
                    std::string_view /*request*/) -> absl::StatusOr<Replies> {
    if (needs_readiness) ASOF_RETURN_IF_ERROR(Readiness(context.store));
    if (is_probe) return OneReply(std::nullopt, "ok\n");
    ASOF_ASSIGN_OR_RETURN(std::string text, hub.metrics().Text(context.store, hub.budget().bytes));
    return OneReply(std::nullopt, std::move(text));
  };
  return Route{std::make_shared<const Method>(std::move(method)),
               {},
               {.content_type = is_probe ? "text/plain; charset=utf-8"
                                         : "text/plain; version=0.0.4; charset=utf-8"}};
}

}  // namespace asof::server
