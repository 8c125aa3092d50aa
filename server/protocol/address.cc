#include "server/protocol/address.h"

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

constexpr std::string_view kAfterScheme = "://";

}  // namespace

absl::StatusOr<Address> Address::FromHostAndPort(std::string_view text, uint16_t default_port) {
  std::string_view host = text;
  uint32_t port = default_port;
  if (const size_t colon = text.rfind(':');
      colon != std::string_view::npos && !text.ends_with(']')) {
    host = text.substr(0, colon);
    if (!absl::SimpleAtoi(ToAbsl(text.substr(colon + 1)), &port)) port = UINT32_MAX;
  }
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  if (!core::IsMadeOf(host, bracketed ? ":.%" : ".-_") || port > UINT16_MAX) {
    // What comes before an @ may well be a token.
    return Invalid(
        text.find('@') == std::string_view::npos ? core::Quoted(text) : "an address with an @",
        " is not HOST:PORT, such as 127.0.0.1:7420 or [::1]:7420");
  }
  return Address{std::string(host), static_cast<uint16_t>(port)};
}

absl::StatusOr<Address> Address::FromUrl(std::string_view url) {
  const size_t end = IsUrl(url) ? url.find(kAfterScheme) : 0;
  const std::string scheme = absl::AsciiStrToLower(ToAbsl(url.substr(0, end)));
  if (scheme != "tcp" && scheme != "tls")
    return Invalid("a server's address starts with tcp:// or tls://");
  url.remove_prefix(end + kAfterScheme.size());
  if (url.ends_with('/')) url.remove_suffix(1);
  ASOF_ASSIGN_OR_RETURN(Address address, FromHostAndPort(url));
  address.tls = scheme == "tls";
  return address;
}

absl::StatusOr<std::vector<Address>> Address::FromUrls(std::string_view urls) {
  std::vector<Address> all;
  for (const absl::string_view piece : absl::StrSplit(ToAbsl(urls), ',')) {
    const std::string_view text = ToStd(absl::StripAsciiWhitespace(piece));
    const bool has_scheme = all.empty() || IsUrl(text);
    ASOF_ASSIGN_OR_RETURN(Address address, has_scheme ? FromUrl(text) : FromHostAndPort(text));
    if (!has_scheme) address.tls = all.front().tls;
    all.push_back(std::move(address));
    if (all.back().tls != all.front().tls)
      return Invalid("the addresses must all be tcp://, or all be tls://");
  }
  return all;
}

std::string Address::HostAndPort() const {
  const bool ipv6 = host.find(':') != std::string::npos;
  return Cat(ipv6 ? "[" + host + "]" : host, ":", port);
}

std::string Address::Url() const { return Cat(tls ? "tls" : "tcp", kAfterScheme, HostAndPort()); }

bool IsUrl(std::string_view text) {
  const size_t end = text.find(kAfterScheme);
  return end != std::string_view::npos && core::IsMadeOf(text.substr(0, end), "+");
}

}  // namespace asof::server
