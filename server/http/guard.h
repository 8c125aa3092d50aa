// Keeps out the web pages of origins that have not been allowed.
#ifndef ASOF_SERVER_HTTP_GUARD_H_
#define ASOF_SERVER_HTTP_GUARD_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/http/request_head.h"
#include "server/protocol/link.h"

namespace asof::server {

// Returns PERMISSION_DENIED unless both of these hold:
// - The request does not come from a web page of another origin, other than one of `origins`. Any
//   page can make a browser send a request to any server.
// - The Host is an IP address, localhost, one of `names`, or a name that the certificate is for. A
//   page can make its own name resolve to this server, and so seem to have the server's origin.
absl::Status CheckProvenance(const RequestHead& head, const std::vector<std::string>& names,
                             const std::vector<std::string>& origins, const TlsContext& tls);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_GUARD_H_
