// The TCP server. See docs/server.md.
#ifndef ASOF_SERVER_TCP_SERVER_H_
#define ASOF_SERVER_TCP_SERVER_H_

#include <memory>

#include "absl/status/statusor.h"
#include "asof/store.h"
#include "server/protocol/address.h"
#include "server/tcp/options.h"

namespace asof::server {

// Thread-safe.
class Server {
 public:
  // Checks the options, reads their files and takes the port. Clients wait until Serve.
  static absl::StatusOr<std::unique_ptr<Server>> Listen(ServerOptions options);

  // Drains: it takes no more connections or calls, answers those in flight for up to the drain
  // timeout, and says goodbye.
  virtual ~Server() = default;

  // `store` is a writer's, from Open. To be called once.
  virtual void Serve(const std::shared_ptr<Store>& store) = 0;

  // Reads the tokens and the TLS files again. After an error, the old ones stay.
  virtual absl::Status Reload() = 0;

  // With the port that was chosen, if that was left to the system.
  virtual Address address() const = 0;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_TCP_SERVER_H_
