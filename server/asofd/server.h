// The server: its ports, its connections, and its front ends. See docs/server.md.
#ifndef ASOF_SERVER_ASOFD_SERVER_H_
#define ASOF_SERVER_ASOFD_SERVER_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/store.h"
#include "server/host/options.h"
#include "server/protocol/address.h"

namespace asof::server {

// Thread-safe.
class Server {
 public:
  // Checks the options, reads their files and takes the ports. Clients wait until Serve.
  static absl::StatusOr<std::unique_ptr<Server>> Listen(ServerOptions options);

  // Drains: it takes no more connections or calls, answers those in flight for up to the drain
  // timeout, and says goodbye.
  virtual ~Server() = default;

  // `store` is a writer's, from Open. To be called once.
  virtual absl::Status Serve(const std::shared_ptr<Store>& store) = 0;

  // Reads the tokens and the TLS files again. After an error, the old ones stay.
  virtual absl::Status Reload() = 0;

  // With the port that was chosen, if that was left to the system.
  virtual Address address() const = 0;
  // That, and then those of gRPC and HTTP where it serves them, as URLs.
  virtual std::vector<std::string> urls() const = 0;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_ASOFD_SERVER_H_
