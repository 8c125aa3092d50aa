// Undo: the plan that takes some commits back.
#ifndef ASOF_CORE_SYNC_UNDO_H_
#define ASOF_CORE_SYNC_UNDO_H_

#include <memory>

#include "asof/store.h"
#include "core/query/long_call.h"
#include "core/read/commit_walk.h"

namespace asof::core {

// Checks the options, and returns the log of the commits that they choose.
absl::StatusOr<LogOptions> CommitsToUndo(const UndoOptions& undo);

// `view` is that of `store`. `context` and `store` must outlive the result.
absl::StatusOr<std::shared_ptr<LongCall<Applied>>> StartUndoing(
    const CallContext& context, Store& store, std::shared_ptr<ReadView> view, CommitQuery query,
    const UndoOptions& undo, const WriteOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_SYNC_UNDO_H_
