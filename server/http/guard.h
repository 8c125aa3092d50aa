// Keeping web pages of other origins out.
#ifndef ASOF_SERVER_HTTP_GUARD_H_
#define ASOF_SERVER_HTTP_GUARD_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "server/protocol/link.h"

namespace asof::server {

// A request's headers that say where it comes from.
struct Provenance {
  std::optional<std::string_view> host;
  std::optional<std::string_view> origin;
  std::optional<std::string_view> fetch_site;
};

// A page can make a browser send a request anywhere, and can have its own name resolve to this
// server. So the Origin must be this server, and the Host an address, localhost, one of `names`, or
// a name that the certificate is for. Otherwise it is PERMISSION_DENIED.
absl::Status CheckProvenance(const Provenance& request, const std::vector<std::string>& names,
                             const TlsContext& tls);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_GUARD_H_
