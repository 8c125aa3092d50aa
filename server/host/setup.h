// Checking a server's options, and making what they name.
#ifndef ASOF_SERVER_HOST_SETUP_H_
#define ASOF_SERVER_HOST_SETUP_H_

#include <boost/asio/ip/tcp.hpp>
#include <optional>

#include "absl/status/statusor.h"
#include "server/auth/tokens.h"
#include "server/host/options.h"
#include "server/protocol/link.h"

namespace asof::server {

struct Credentials {
  TlsContext tls;
  std::optional<PemFiles> pem;  // For gRPC, which has TLS of its own.
  std::optional<Tokens> tokens;
};

absl::Status CheckBounds(const Bounds& bounds);

absl::StatusOr<Credentials> LoadCredentials(const ServerOptions& options);

// Beyond loopback it needs both TLS and tokens, or `insecure`.
absl::Status BindAndListen(const std::string& listen, const ServerOptions& options,
                           asio::ip::tcp::acceptor& acceptor);

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_SETUP_H_
