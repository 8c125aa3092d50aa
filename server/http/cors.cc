#include "server/http/cors.h"

#include <algorithm>
#include <boost/asio/ip/address.hpp>
#include <memory>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/protocol/address.h"
#include "server/service/method_table.h"

namespace asof::server {
namespace {

// How long a browser may keep the answer to a preflight. It is the most that Chromium accepts. An
// origin that is no longer allowed gains nothing by it, since the call itself is checked too.
constexpr int kPreflightSeconds = 7200;

// An IP address can be spelt in many ways, and a browser sends only the shortest.
std::optional<std::string> CanonicalHost(const std::string& host) {
  const bool is_address = host.find(':') != std::string::npos ||
                          host.find_first_not_of("0123456789.") == std::string::npos;
  if (!is_address) return host;
  boost::system::error_code error;
  const boost::asio::ip::address address = boost::asio::ip::make_address(host, error);
  if (error) return std::nullopt;
  return address.is_v6() ? Cat("[", address.to_string(), "]") : address.to_string();
}

}  // namespace

absl::StatusOr<std::string> CanonicalOrigin(std::string_view url) {
  const std::string lower = absl::AsciiStrToLower(absl::StripAsciiWhitespace(ToAbsl(url)));
  // What comes before an @ may be a password, so the error does not repeat it.
  if (lower.find('@') != std::string::npos) return Invalid("an origin has no user or password");
  const auto refuse = [&](std::string_view why) {
    return Invalid(core::Quoted(url), " is not an origin: ", why);
  };
  if (lower.find_first_of("*,") != std::string::npos)
    return refuse("wildcards and lists are not supported, so give the flag once for each origin");
  if (!std::ranges::all_of(lower, absl::ascii_isascii))
    return refuse("write its host in ASCII, in the form that starts with xn--");

  absl::string_view rest = lower;
  const bool is_https = absl::ConsumePrefix(&rest, "https://");
  if (!is_https && !absl::ConsumePrefix(&rest, "http://"))
    return refuse("it must start with http:// or https://");
  const size_t path = std::min(rest.size(), rest.find_first_of("/?#"));
  const uint16_t default_port = is_https ? 443 : 80;
  const absl::StatusOr<Address> address =
      Address::FromHostAndPort(ToStd(rest.substr(0, path)), default_port);
  const std::optional<std::string> host =
      address.ok() && address->port != 0 ? CanonicalHost(address->host) : std::nullopt;
  if (!host) return refuse("expected a host and perhaps a port, as in http://localhost:5173");

  std::string origin = Cat(is_https ? "https://" : "http://", *host);
  if (address->port != default_port) origin += Cat(":", address->port);
  if (path < rest.size() && rest.substr(path) != "/")
    return refuse(Cat("it cannot have a path; to allow every page there, give ", origin));
  return origin;
}

bool HasAllowedOrigin(const RequestHead& head, const std::vector<std::string>& origins) {
  const std::optional<std::string_view> origin = head.Header("origin");
  return origin && std::ranges::find(origins, *origin) != origins.end();
}

ResponseHeaders CorsHeaders(const RequestHead& head, const std::vector<std::string>& origins) {
  if (origins.empty()) return {};
  // A cache must not give one origin's response to another, be it a grant or a refusal.
  if (!HasAllowedOrigin(head, origins)) return {{"Vary", "Origin"}};
  return {
      {"Vary", "Origin"},
      {"Access-Control-Allow-Origin", std::string(head.Header("origin").value_or(""))},
      {"Access-Control-Allow-Credentials", "true"},
      {"Access-Control-Expose-Headers",
       Cat(kTimeHeader, ", ", kWarningHeader,
           ", Accept-Encoding, Accept-Post, Allow, Connect-Accept-Encoding, WWW-Authenticate")}};
}

std::optional<Route> PreflightRoute(const RequestHead& head,
                                    const std::vector<std::string>& origins) {
  const std::optional<std::string_view> verb = head.Header("access-control-request-method");
  if (head.verb != "OPTIONS" || !verb || !HasAllowedOrigin(head, origins)) return std::nullopt;
  Method method{.rule = RuleOf("Preflight"), .reads_past = false};
  method.open = [](const Context& /*context*/, std::string_view /*request*/) {
    return absl::StatusOr<Replies>(OneReply(std::nullopt, ""));
  };
  Route route{std::make_shared<const Method>(std::move(method))};
  // The origin is trusted, so it is granted whatever it asks for. A call with a wrong path, verb or
  // header then gets an error that the page can read, where a refused preflight would explain
  // nothing.
  route.format.content_type = "text/plain";
  route.format.headers = {{"Vary", "Access-Control-Request-Method, Access-Control-Request-Headers"},
                          {"Access-Control-Allow-Methods", std::string(*verb)},
                          {"Access-Control-Max-Age", Cat(kPreflightSeconds)}};
  if (const auto names = head.Header("access-control-request-headers"))
    route.format.headers.emplace_back("Access-Control-Allow-Headers", *names);
  return route;
}

}  // namespace asof::server
