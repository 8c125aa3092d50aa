// Sync. It uses only a store's public calls, so a client of a server compares for itself, and sends
// only what differs.
#ifndef ASOF_CORE_SYNC_SYNC_H_
#define ASOF_CORE_SYNC_SYNC_H_

#include <memory>
#include <string_view>

#include "asof/store.h"
#include "core/query/call_context.h"
#include "core/query/long_call.h"

namespace asof::core {

// Reads all the rows before it returns. `context` and `store` must outlive the result.
absl::StatusOr<std::shared_ptr<LongCall<Applied>>> StartSyncing(
    const CallContext& context, Store& store, std::string_view model, const Rows& rows,
    const SyncOptions& sync, const WriteOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_SYNC_SYNC_H_
