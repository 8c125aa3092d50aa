// Serves HTTP/1.1 on one socket. Each request becomes a call, and they run one after another.
#ifndef ASOF_SERVER_HTTP_CONNECTION_H_
#define ASOF_SERVER_HTTP_CONNECTION_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "server/host/hub.h"
#include "server/http/router.h"
#include "server/protocol/link.h"

namespace asof::server {

struct HttpSetup {
  Hub& hub;
  Router& router;
  const std::vector<std::string>& names;    // The names that a request's Host may have.
  const std::vector<std::string>& origins;  // The other origins whose pages may call.
  TlsContext tls;
  absl::Status refusal;  // If it is set, it answers the first request, and the connection closes.
  std::function<void(const absl::Status&)> on_end;  // Called once, with the reason.
};

// The connection runs on its socket's thread. The handle that is returned may be used from any
// thread, but not after the socket's io_context has been destroyed.
std::shared_ptr<Member> ServeHttp(Socket socket, HttpSetup setup);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_CONNECTION_H_
