#include "server/http/guard.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

// Without the port and the brackets.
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

absl::Status CheckProvenance(const Provenance& request, const std::vector<std::string>& names,
                             const TlsContext& tls) {
  // Only a client of HTTP/1.0, which is no browser, leaves it out.
  if (request.host && !IsOwnName(NameIn(*request.host), names, tls)) {
    return absl::PermissionDeniedError(
        Cat("the Host ", core::Quoted(*request.host),
            " is not a name of this server: give it one with --http-host"));
  }
  // It may be behind a proxy that has the TLS.
  const auto is_origin = [&](const char* scheme) {
    return absl::EqualsIgnoreCase(ToAbsl(*request.origin), Cat(scheme, request.host.value_or("?")));
  };
  const bool is_foreign =
      (request.origin && !is_origin("https://") && (tls || !is_origin("http://"))) ||
      (request.fetch_site && request.fetch_site != "same-origin" && request.fetch_site != "none");
  return is_foreign
             ? absl::PermissionDeniedError("a web page of another origin cannot call this server")
             : absl::OkStatus();
}

}  // namespace asof::server
