// The checks on a commit that depend on the store's state.
#ifndef ASOF_CORE_STORE_ADMIT_H_
#define ASOF_CORE_STORE_ADMIT_H_

#include "absl/status/status.h"
#include "core/store/pending_commit.h"
#include "index/index.h"

namespace asof::core {

// Decides whether `commit` can follow all that `index` holds, staged commits included. If the
// schema has grown since it was prepared, it is prepared again under `schema`.
absl::Status Admit(PendingCommit& commit, const Schema& schema, const index::Index& index);

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_ADMIT_H_
