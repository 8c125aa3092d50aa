// The gRPC server, which is handed connections that are already accepted.
#ifndef ASOF_SERVER_GRPC_FRONT_H_
#define ASOF_SERVER_GRPC_FRONT_H_

#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "server/api/service_registry.h"
#include "server/host/hub.h"
#include "server/host/options.h"

namespace asof::server {

// Thread-safe.
class GrpcFront {
 public:
  static absl::StatusOr<std::unique_ptr<GrpcFront>> Start(Hub& hub, api::RegistryCache& registries,
                                                          const ServerOptions& options,
                                                          const std::optional<PemFiles>& tls);

  virtual ~GrpcFront() = default;

  // It closes the descriptor in the end.
  virtual void Adopt(int descriptor) = 0;
  // How many connections it has, or more. To be `exact` takes a look at each.
  virtual size_t CountConnections(bool exact) = 0;
  // For the connections that come later.
  virtual void ReplaceTls(const PemFiles& tls) = 0;
  // Says goodbye, and cancels the calls that are left. To be called once, before it goes.
  virtual void Stop() = 0;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_GRPC_FRONT_H_
