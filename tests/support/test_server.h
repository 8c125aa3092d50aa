// A server in the test's own process, on a port of loopback.
#ifndef ASOF_TESTS_SUPPORT_TEST_SERVER_H_
#define ASOF_TESTS_SUPPORT_TEST_SERVER_H_

#include <memory>
#include <string>
#include <utility>

#include "asof/client.h"
#include "server/asofd/server.h"
#include "tests/support/must.h"

namespace asof::test {

inline std::unique_ptr<server::Server> Serve(const std::shared_ptr<Store>& store,
                                             server::ServerOptions options = {},
                                             uint16_t port = 0) {
  options.listen = Cat("127.0.0.1:", port);
  std::unique_ptr<server::Server> server = Must(server::Server::Listen(std::move(options)));
  Must(server->Serve(store));
  return server;
}

// A client of a new server, which runs for as long as the client is open.
inline std::shared_ptr<Store> ThroughServer(const std::shared_ptr<Store>& store) {
  const std::shared_ptr<server::Server> server = Serve(store);
  return Must(Connect(server->address().Url(),
                      {.unreachable_after = std::chrono::minutes(1),
                       .on_connection = [server](const absl::Status& /*status*/) {}}));
}

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_TEST_SERVER_H_
