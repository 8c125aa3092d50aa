// The checks on a write that depend on the store's state.
#ifndef ASOF_CORE_WRITE_ADMIT_H_
#define ASOF_CORE_WRITE_ADMIT_H_

#include "absl/status/status.h"
#include "core/write/pending_commit.h"
#include "index/index.h"

namespace asof::core {

// Decides whether one of `commit`'s writes can follow all that `index` holds up to `at`, staged
// commits included. If the schema has grown since the write was prepared, the write is prepared
// again under `schema`. An Update that creates its resource becomes a replacement.
absl::Status Admit(const PendingCommit& commit, PreparedWrite& write, const Schema& schema,
                   const index::Index& index, Time at = Time::max());

// Whether the write is left out of its commit if it changes nothing.
bool SkipsUnchanged(const PendingCommit& commit, const PreparedWrite& write);

// Checks that the models which `next` lacks have no history.
absl::Status AdmitSchema(const Schema& current, const Schema& next, const index::Index& index);

struct TaggableTimes {
  Time oldest;
  Time last_commit;
  Time now;
};

// Returns the record that the tag is to have, which is empty if it is removed.
absl::StatusOr<std::string> AdmitTag(const TagChange& change, const index::Index& index,
                                     const TaggableTimes& times);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_ADMIT_H_
