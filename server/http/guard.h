// Keeps out the web pages of origins that have not been allowed.
#ifndef ASOF_SERVER_HTTP_GUARD_H_
#define ASOF_SERVER_HTTP_GUARD_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/http/request_head.h"
#include "server/protocol/link.h"

namespace asof::server {

// Returns PERMISSION_DENIED unless the Host is an IP address, localhost, one of `names`, or a name
// that the certificate is for. A page can make its own name resolve to this server, and so seem to
// have the server's origin.
absl::Status CheckHost(const RequestHead& head, const std::vector<std::string>& names,
                       const TlsContext& tls);

// Returns PERMISSION_DENIED if the request comes from a web page of another origin, other than one
// of `origins`. Any page can make a browser send a request to any server.
absl::Status CheckOrigin(const RequestHead& head, const std::vector<std::string>& origins,
                         const TlsContext& tls);

// Whether a browser is following a link. It shows the response to its user, and not to the page
// that has the link.
bool FollowsLink(const RequestHead& head);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_GUARD_H_
