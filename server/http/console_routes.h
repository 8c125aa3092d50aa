// The HTTP routes of the web console: its files under /ui/, and the redirects that lead there.
#ifndef ASOF_SERVER_HTTP_CONSOLE_ROUTES_H_
#define ASOF_SERVER_HTTP_CONSOLE_ROUTES_H_

#include <optional>
#include <span>
#include <string_view>

#include "server/host/console_file.h"
#include "server/http/request_head.h"
#include "server/http/route.h"

namespace asof::server {

inline constexpr std::string_view kConsolePath = "/ui/";

// Returns the route of a GET, or nothing if the request's path is not the console's. With no
// `files`, the console's page says that there is none.
std::optional<Route> ConsoleRoute(std::span<const ConsoleFile> files, const RequestHead& head);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_CONSOLE_ROUTES_H_
