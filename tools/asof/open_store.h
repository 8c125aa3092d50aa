// Opening STORE, which is a directory or a server.
#ifndef ASOF_TOOLS_ASOF_OPEN_STORE_H_
#define ASOF_TOOLS_ASOF_OPEN_STORE_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "asof/store.h"
#include "core/schema/schema_copy.h"

namespace asof::tools {

// kLook reads what a node of a cluster holds itself, even if that node is out of touch.
enum class Access { kLook, kRead, kWatch, kWrite, kCreate };

// A writer waits a moment for another writer to finish, so that commands in a script can overlap. A
// watcher says on standard error when its server is lost, since it waits for the server
// indefinitely.
absl::StatusOr<std::shared_ptr<Store>> OpenStore(const std::string& location, Access access);

// The store's models as they are now, for a subcommand that is about several.
absl::StatusOr<std::shared_ptr<const core::SchemaCopy>> ReadModels(const Store& store);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_OPEN_STORE_H_
