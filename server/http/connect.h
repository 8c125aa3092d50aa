// The Connect protocol, by which browsers call protobuf services: connectrpc.com/docs/protocol.
//
// A call goes to the same path as in gRPC. A unary call's request and response are bare messages.
// In a streaming call, each message is in an envelope of one byte of flags and four of length, and
// the response ends with an envelope that says how the call ended:
//
//   POST /lab.v1.ProbeService/GetAll       200 OK
//   Content-Type: application/connect+json
//
//   00 00000002 {}                         00 0000002a {"value":...}
//                                          02 00000002 {}
#ifndef ASOF_SERVER_HTTP_CONNECT_H_
#define ASOF_SERVER_HTTP_CONNECT_H_

#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "server/http/request_head.h"
#include "server/http/route.h"

namespace asof::server {

// The format of the response, as far as the request's head tells it. The dialect is kPlain unless
// the path has the shape /Service/Method, and the request has a header, a content type or query
// parameters that only Connect uses.
ResponseFormat FormatAskedBy(const RequestHead& head);

// The route for a request in one of Connect's dialects. `method` is null if its path names none.
// `json` is the codec to use if the messages are JSON.
Route ConnectRoute(const RequestHead& head, MethodPtr method, Codec json);

void AppendEnvelope(std::string_view message, std::string& out);
// Appends the envelope that ends a stream, with `status` unless that is OK.
void AppendEndOfStream(const absl::Status& status, std::string& out);

// Such as {"code":"not_found","message":"..."}.
std::string ConnectErrorJson(const absl::Status& status);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_CONNECT_H_
