// Environment variables, and reaching a server as they say.
#ifndef ASOF_TOOLS_COMMON_ENVIRONMENT_H_
#define ASOF_TOOLS_COMMON_ENVIRONMENT_H_

#include <cstdlib>
#include <memory>
#include <string>

#include "absl/strings/ascii.h"
#include "asof/client.h"
#include "log/util/status.h"

namespace asof::tools {

// Returns an empty string if the variable is not set.
inline std::string Environment(const char* name) {
  const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets any.
  return value != nullptr ? value : "";
}

// The token comes from the environment, because other users of the machine can read a command's
// flags.
inline absl::StatusOr<std::shared_ptr<Store>> ConnectByEnvironment(const std::string& url,
                                                                   ConnectOptions options = {}) {
  const std::string stale = Environment("ASOF_STALE_READS");
  if (!stale.empty() && stale != "0" && stale != "1")
    return Invalid("$ASOF_STALE_READS must be 0 or 1");
  options.token = std::string(absl::StripAsciiWhitespace(Environment("ASOF_TOKEN")));
  options.tls_ca_file = Environment("ASOF_TLS_CA");
  options.stale_reads = options.stale_reads || stale == "1";

  absl::StatusOr<std::shared_ptr<Store>> store = Connect(url, options);
  if (!absl::IsUnauthenticated(store.status())) return store;
  return absl::UnauthenticatedError(
      Cat(store.status().message(),
          "; the token comes from $ASOF_TOKEN, and the authority to trust from $ASOF_TLS_CA"));
}

}  // namespace asof::tools

#endif  // ASOF_TOOLS_COMMON_ENVIRONMENT_H_
