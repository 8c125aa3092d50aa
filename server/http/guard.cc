#include "server/http/guard.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/http/cors.h"

namespace asof::server {
namespace {

// Returns the host in lower case, without its port or the brackets of an IPv6 address.
std::string NameIn(std::string_view host) {
  const size_t colon = host.rfind(':');
  if (colon != std::string_view::npos &&
      host.find_first_not_of("0123456789", colon + 1) == std::string_view::npos)
    host = host.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return absl::AsciiStrToLower(ToAbsl(host));
}

bool IsOwnName(const std::string& name, const std::vector<std::string>& names,
               const TlsContext& tls) {
  boost::system::error_code not_an_address;
  asio::ip::make_address(name, not_an_address);
  return !not_an_address || name == "localhost" ||
         std::ranges::any_of(names,
                             [&](const std::string& each) { return NameIn(each) == name; }) ||
         (tls && !name.empty() && name.front() != '.' && IsCertifiedFor(tls, name));
}

}  // namespace

absl::Status CheckHost(const RequestHead& head, const std::vector<std::string>& names,
                       const TlsContext& tls) {
  // Only a client of HTTP/1.0, which is no browser, leaves the Host out.
  const std::optional<std::string_view> host = head.Header("host");
  if (host && !IsOwnName(NameIn(*host), names, tls)) {
    return absl::PermissionDeniedError(
        Cat("the Host ", core::Quoted(*host),
            " is not a name of this server: give it one with --http-host"));
  }
  return absl::OkStatus();
}

absl::Status CheckOrigin(const RequestHead& head, const std::vector<std::string>& origins,
                         const TlsContext& tls) {
  if (HasAllowedOrigin(head, origins)) return absl::OkStatus();

  const std::optional<std::string_view> host = head.Header("host");
  const std::optional<std::string_view> origin = head.Header("origin");
  const std::optional<std::string_view> site = head.Header("sec-fetch-site");
  const auto is_origin = [&](const char* scheme) {
    return absl::EqualsIgnoreCase(ToAbsl(*origin), Cat(scheme, host.value_or("?")));
  };
  // A server without TLS can still have an https:// origin, if a proxy in front of it has the TLS.
  const bool is_foreign = (origin && !is_origin("https://") && (tls || !is_origin("http://"))) ||
                          (site && site != "same-origin" && site != "none");
  return is_foreign
             ? absl::PermissionDeniedError("a web page of another origin cannot call this server")
             : absl::OkStatus();
}

bool FollowsLink(const RequestHead& head) {
  return head.verb == "GET" && head.Header("sec-fetch-mode") == "navigate";
}

}  // namespace asof::server
