// Cross-origin resource sharing: letting the web pages of the origins in --http-origin call.
#ifndef ASOF_SERVER_HTTP_CORS_H_
#define ASOF_SERVER_HTTP_CORS_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/http/request_head.h"
#include "server/http/route.h"

namespace asof::server {

// Returns an origin exactly as a browser sends it, so that the two can be compared as bytes.
// "HTTPS://App.Example:443/" becomes "https://app.example".
absl::StatusOr<std::string> CanonicalOrigin(std::string_view url);

// In these, `origins` are the allowed ones, each canonical.

bool HasAllowedOrigin(const RequestHead& head, const std::vector<std::string>& origins);

// The headers that let a page read the response, whether or not that is an error.
ResponseHeaders CorsHeaders(const RequestHead& head, const std::vector<std::string>& origins);

// Before most calls to another origin, a browser asks for permission in a preflight request, which
// never has a token. Returns the route that grants it, or nothing for any other request.
std::optional<Route> PreflightRoute(const RequestHead& head,
                                    const std::vector<std::string>& origins);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_CORS_H_
