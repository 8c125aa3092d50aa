// How to serve one HTTP request: the method to call, and the form of its request and its response.
#ifndef ASOF_SERVER_HTTP_ROUTE_H_
#define ASOF_SERVER_HTTP_ROUTE_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/service/method.h"
#include "server/service/standalone_call.h"

namespace asof::server {

// The conventions for streams and errors that the client expects.
enum class Dialect : uint8_t {
  kPlain,          // An error has gRPC's number, and a stream is lines of JSON.
  kGoogle,         // As kPlain, and an error also has the object `error` of AIP-193.
  kConnectUnary,   // An error has Connect's name for its code.
  kConnectStream,  // Messages are in envelopes, and the last envelope has any error.
};

// Names and values, in order.
using ResponseHeaders = std::vector<std::pair<std::string_view, std::string>>;

// A response that is the same for every caller, and has nothing of the store. Its method's messages
// are the pieces of its body, and are sent as they are.
struct StaticContent {
  unsigned status;
  size_t bytes;
};

struct ResponseFormat {
  Dialect dialect = Dialect::kPlain;
  std::string_view content_type = "application/json";
  ResponseHeaders headers = {};
  std::optional<StaticContent> content = {};

  // If the route refuses the request as UNIMPLEMENTED, HTTP may have a more exact status than 501,
  // and a header that says what to send instead, as 405 has Allow. They are not used for another
  // error, so that a caller with no token is told only that.
  unsigned unimplemented_status = 0;
  ResponseHeaders unimplemented_headers = {};
};

struct Route {
  MethodPtr method;
  Codec codec = {};
  ResponseFormat format = {};
  // Given the body, returns the request message. If it is not set, the body is the message.
  std::function<absl::StatusOr<std::string>(std::string)> extract_message = {};
  std::optional<std::chrono::nanoseconds> timeout = {};
  Headers own_headers = {};  // The request's headers that start with "asof-".
};

// The route for a path that is known, but not with the request's verb. `allowed` lists its verbs.
Route WrongVerb(std::string_view path, const std::string& allowed);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_ROUTE_H_
