// Waiting for a store to build its indexes.
#ifndef ASOF_TOOLS_ASOF_AWAIT_INDEX_H_
#define ASOF_TOOLS_ASOF_AWAIT_INDEX_H_

#include "absl/status/statusor.h"
#include "asof/store.h"

namespace asof::tools {

// Returns the index once it is ready, or why its build has failed.
absl::StatusOr<IndexInfo> AwaitIndex(const Store& store, IndexInfo index);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_AWAIT_INDEX_H_
