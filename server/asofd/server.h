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
  // Checks the options, reads their files and binds the ports. Clients wait until Serve is called.
  static absl::StatusOr<std::unique_ptr<Server>> Listen(ServerOptions options);

  // Drains the server: it takes no more connections or calls, answers the calls in flight for up to
  // the drain timeout, and then closes the connections.
  virtual ~Server() = default;

  // `store` must come from Open. If it is read-only, subscribers and routes are only as fresh as
  // its last read, so something must keep reading it, as JournalPoller does. Call this once.
  virtual absl::Status Serve(const std::shared_ptr<Store>& store) = 0;

  // Reads the tokens and the TLS files again. After an error, the old ones stay.
  virtual absl::Status Reload() = 0;

  // The TCP address, with the actual port if the choice was left to the system.
  virtual Address address() const = 0;
  // The URL of that address, followed by those for gRPC and HTTP if they are served.
  virtual std::vector<std::string> urls() const = 0;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_ASOFD_SERVER_H_
