#include "tools/asof/open_store.h"

#include <chrono>
#include <iostream>
#include <thread>

#include "absl/strings/ascii.h"
#include "asof/client.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/protocol/address.h"
#include "tools/asof/io/environment.h"
#include "tools/asof/io/output.h"

namespace asof::tools {
namespace {

constexpr std::chrono::seconds kWriterWait{2};
constexpr std::chrono::milliseconds kWriterPoll{5};

// The token comes from the environment, because other users of the machine can read a command's
// flags.
absl::StatusOr<std::shared_ptr<Store>> OpenRemote(const std::string& url, Access access) {
  const std::string stale = Environment("ASOF_STALE_READS");
  if (!stale.empty() && stale != "0" && stale != "1")
    return Invalid("$ASOF_STALE_READS must be 0 or 1");
  ConnectOptions options{
      .token = std::string(absl::StripAsciiWhitespace(Environment("ASOF_TOKEN"))),
      .tls_ca_file = Environment("ASOF_TLS_CA"),
      .stale_reads = access == Access::kLook || stale == "1",
      .on_warning = PrintWarning};
  if (access == Access::kWatch) {
    options.on_connection = [](const absl::Status& status) {
      std::cerr << (status.ok() ? "Connected again.\n"
                                : core::Printable(ToStd(status.message())) + "; trying again.\n");
    };
  }
  absl::StatusOr<std::shared_ptr<Store>> store = Connect(url, options);
  if (!absl::IsUnauthenticated(store.status())) return store;
  return absl::UnauthenticatedError(
      Cat(store.status().message(),
          "; the token comes from $ASOF_TOKEN, and the authority to trust from $ASOF_TLS_CA"));
}

}  // namespace

absl::StatusOr<std::shared_ptr<Store>> OpenStore(const std::string& location, Access access) {
  if (server::IsUrl(location)) return OpenRemote(location, access);
  OpenOptions options{.read_only = access != Access::kWrite && access != Access::kCreate,
                      .create_if_missing = access == Access::kCreate};
  if (!options.read_only) options.on_warning = PrintWarning;
  const auto deadline = std::chrono::steady_clock::now() + kWriterWait;
  while (true) {
    absl::StatusOr<std::shared_ptr<Store>> store = asof::Open(location, options);
    if (!absl::IsUnavailable(store.status()) || std::chrono::steady_clock::now() > deadline)
      return store;
    std::this_thread::sleep_for(kWriterPoll);
  }
}

absl::StatusOr<std::shared_ptr<const core::SchemaCopy>> ReadModels(const Store& store) {
  ASOF_ASSIGN_OR_RETURN(const SchemaInfo schema, store.GetSchema());
  return core::SchemaCopy::Build(schema);
}

}  // namespace asof::tools
