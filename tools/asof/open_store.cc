#include "tools/asof/open_store.h"

#include <chrono>
#include <iostream>
#include <thread>

#include "asof/client.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/protocol/address.h"
#include "tools/asof/io/output.h"
#include "tools/common/environment.h"

namespace asof::tools {
namespace {

constexpr std::chrono::seconds kWriterWait{2};
constexpr std::chrono::milliseconds kWriterPoll{5};

absl::StatusOr<std::shared_ptr<Store>> OpenRemote(const std::string& url, Access access) {
  ConnectOptions options{.stale_reads = access == Access::kLook, .on_warning = PrintWarning};
  if (access == Access::kWatch) {
    options.on_connection = [](const absl::Status& status) {
      std::cerr << (status.ok() ? "Connected again.\n"
                                : core::Printable(ToStd(status.message())) + "; trying again.\n");
    };
  }
  return ConnectByEnvironment(url, options);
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
