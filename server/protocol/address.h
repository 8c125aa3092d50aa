// Network addresses as users write them.
#ifndef ASOF_SERVER_PROTOCOL_ADDRESS_H_
#define ASOF_SERVER_PROTOCOL_ADDRESS_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace asof::server {

inline constexpr uint16_t kDefaultPort = 7420;

struct Address {
  std::string host;
  uint16_t port = kDefaultPort;
  bool tls = false;

  // HOST[:PORT], with an IPv6 address in brackets.
  static absl::StatusOr<Address> FromHostAndPort(std::string_view text,
                                                 uint16_t default_port = kDefaultPort);

  // The same after tcp:// or tls://.
  static absl::StatusOr<Address> FromUrl(std::string_view url);
  // Several of those with commas between them, where the first one's scheme may serve for all.
  static absl::StatusOr<std::vector<Address>> FromUrls(std::string_view urls);

  std::string HostAndPort() const;
  std::string Url() const;
};

// Whether it starts with a scheme, of any kind, and so is not meant as a directory.
bool IsUrl(std::string_view text);

}  // namespace asof::server

#endif  // ASOF_SERVER_PROTOCOL_ADDRESS_H_
