// One way to call a method over HTTP.
#ifndef ASOF_SERVER_HTTP_ROUTE_RULE_H_
#define ASOF_SERVER_HTTP_ROUTE_RULE_H_

#include <string>

#include "server/http/transcode.h"
#include "server/service/method.h"

namespace asof::server {

// A verb, and where in the HTTP request the method's fields are.
struct RouteRule {
  std::string verb;
  const Method* method = nullptr;
  RequestParts parts = {};
  std::string response_field = {};  // If it is set, only this field of the response is sent.
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_ROUTE_RULE_H_
