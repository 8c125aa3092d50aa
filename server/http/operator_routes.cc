#include "server/http/operator_routes.h"

#include <memory>
#include <string>
#include <utility>

#include "log/status.h"

namespace asof::server {

std::optional<Route> OperatorRoute(Hub& hub, std::string_view path) {
  const bool is_health = path == "/healthz";
  if (!is_health && path != "/metrics") return std::nullopt;
  api::Method method{.needs_token = !is_health, .reads_past = false};
  method.open = [&hub, is_health](const api::Context& context,
                                  std::string_view /*request*/) -> absl::StatusOr<api::Replies> {
    if (is_health) return api::OneReply(std::nullopt, "ok\n");
    ASOF_ASSIGN_OR_RETURN(std::string text, hub.metrics().Text(context.store, hub.budget().bytes));
    return api::OneReply(std::nullopt, std::move(text));
  };
  return Route{
      std::make_shared<const api::Method>(std::move(method)),
      {},
      is_health ? "text/plain; charset=utf-8" : "text/plain; version=0.0.4; charset=utf-8"};
}

}  // namespace asof::server
