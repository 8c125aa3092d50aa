// Converting pending commits for their way to the leader, and their results for the way back.
#ifndef ASOF_SERVER_CLUSTER_FORWARD_H_
#define ASOF_SERVER_CLUSTER_FORWARD_H_

#include <span>

#include "cluster/records.pb.h"
#include "core/catalog/catalog.h"
#include "core/write/pending_commit.h"

namespace asof::server::cluster {

void ToRecord(const core::PendingCommit& commit, records::Forward::Commit& out);
// The result points into `record`, and has no callback.
absl::StatusOr<core::PendingCommit> FromRecord(records::Forward::Commit& record,
                                               const core::Catalog& catalog);

void ToRecord(const absl::StatusOr<Time>& result, const core::PendingCommit& made,
              records::Forwarded::Commit& out);
// Updates `commit` as if it had been made on this node, and returns its result.
absl::StatusOr<Time> FromRecord(const records::Forwarded::Commit& record,
                                core::PendingCommit& commit);

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_FORWARD_H_
