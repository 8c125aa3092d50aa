#include "server/host/setup.h"

#include <algorithm>
#include <chrono>

#include "core/text/input.h"
#include "log/util/status.h"
#include "server/protocol/address.h"
#include "server/protocol/frame.h"

namespace asof::server {
namespace {

using asio::ip::tcp;

absl::StatusOr<std::string> BytesOfFile(const std::string& path) {
  ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(path));
  return input.ReadBytes();
}

// Of a name's addresses, the first IPv4 one, which is what most clients try.
absl::StatusOr<tcp::endpoint> Resolve(const Address& address,
                                      const asio::any_io_executor& executor) {
  boost::system::error_code error;
  const auto found = tcp::resolver(executor).resolve(address.host, Cat(address.port),
                                                     tcp::resolver::numeric_service, error);
  if (error || found.empty())
    return Invalid("cannot find the host ", address.host, ": ", error.message());
  const auto v4 = std::find_if(found.begin(), found.end(),
                               [](const auto& each) { return each.endpoint().address().is_v4(); });
  return (v4 != found.end() ? v4 : found.begin())->endpoint();
}

}  // namespace

absl::Status CheckBounds(const Bounds& bounds) {
  if (bounds.frame_bytes_max < kHelloBytesMax || bounds.frame_bytes_max > kFrameBytesMost)
    return Invalid("--frame-bytes-max must be from 4 KiB to 1 GiB");
  if (bounds.call_bytes_max < bounds.frame_bytes_max)
    return Invalid("--call-bytes-max must be at least --frame-bytes-max");
  if (std::min({bounds.connections_max, bounds.calls_max, bounds.items_max}) == 0) {
    return Invalid("--connections-max, --calls-max and --items-max must be at least 1");
  }
  if (std::min(bounds.idle_timeout, bounds.stall_timeout).count() <= 0 ||
      bounds.drain_timeout.count() < 0) {
    return Invalid("a timeout must be longer than zero");
  }
  return absl::OkStatus();
}

absl::StatusOr<Credentials> LoadCredentials(const ServerOptions& options) {
  Credentials credentials;
  if (options.tls_certificate_file.empty() != options.tls_key_file.empty())
    return Invalid("TLS needs both --tls-cert and --tls-key");
  if (!options.tls_key_file.empty()) {
    ASOF_ASSIGN_OR_RETURN(credentials.tls,
                          ServerTls(options.tls_certificate_file, options.tls_key_file));
    if (!options.grpc.empty()) {
      PemFiles& pem = credentials.pem.emplace();
      ASOF_ASSIGN_OR_RETURN(pem.certificate, BytesOfFile(options.tls_certificate_file));
      ASOF_ASSIGN_OR_RETURN(pem.key, BytesOfFile(options.tls_key_file));
    }
  }
  if (!options.tokens_file.empty()) {
    ASOF_ASSIGN_OR_RETURN(credentials.tokens, Tokens::Load(options.tokens_file));
  }
  return credentials;
}

absl::Status BindAndListen(const std::string& listen, const ServerOptions& options,
                           tcp::acceptor& acceptor) {
  ASOF_ASSIGN_OR_RETURN(const Address address, Address::FromHostAndPort(listen));
  ASOF_ASSIGN_OR_RETURN(const tcp::endpoint endpoint, Resolve(address, acceptor.get_executor()));
  const bool guarded = !options.tls_key_file.empty() && !options.tokens_file.empty();
  if (!endpoint.address().is_loopback() && !guarded && !options.insecure) {
    return FailedPrecondition(
        listen, " is not loopback: give --tls-cert, --tls-key and --tokens, or else --insecure");
  }
  try {
    acceptor.open(endpoint.protocol());
    CloseOnExec(acceptor.native_handle());
    acceptor.set_option(tcp::acceptor::reuse_address(true));
    acceptor.bind(endpoint);
    acceptor.listen();
  } catch (const boost::system::system_error& error) {
    return SystemError(Cat("cannot listen on ", listen), error.code().value());
  }
  return absl::OkStatus();
}

}  // namespace asof::server
