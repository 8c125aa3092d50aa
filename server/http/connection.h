// HTTP/1.1 on one socket: a call for each request, one after another.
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
  const std::vector<std::string>& names;  // That a request's Host may have.
  TlsContext tls;
  absl::Status refusal;  // If it is set, it answers the first request, and the connection closes.
  std::function<void(const absl::Status&)> on_end;  // Called once, with the reason.
};

// The connection runs on its socket's thread. What it returns must not be used once that has gone.
std::shared_ptr<Member> ServeHttp(Socket socket, HttpSetup setup);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_CONNECTION_H_
