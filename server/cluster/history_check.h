// Comparing a store's whole history with the cluster's, by their Merkle trees. A seal covers only
// one commit, and so cannot show that an earlier one was altered.
#ifndef ASOF_SERVER_CLUSTER_HISTORY_CHECK_H_
#define ASOF_SERVER_CLUSTER_HISTORY_CHECK_H_

#include <cstdint>
#include <optional>

#include "server/cluster/ledger.h"
#include "server/cluster/options.h"
#include "server/cluster/replica.h"

namespace asof::server::cluster {

// Both checks return FAILED_PRECONDITION if the histories differ. One check is enough for as long
// as a store is open, since all its later commits come from the cluster. For one thread at a time.
class HistoryCheck {
 public:
  HistoryCheck(const Ledger& ledger, const ClusterOptions& options)
      : ledger_(ledger), options_(options) {}

  bool is_done() const { return is_done_; }

  // For a store that ends at the commit `held`. It hashes etcd's entries onto the tree of the
  // trimmed head. It is not done afterwards if etcd has trimmed past `held`.
  absl::Status CompareWithEtcd(uint64_t held, const Replica& replica);

  // For a tree that another node has given.
  absl::Status CompareWith(const records::Tree& given, const Replica& replica);

  // Warns if the store's tree starts at another commit than the leader's. A leader of version 0.1
  // cannot say, so this may come long after the check. It does nothing once it has compared them.
  absl::Status CompareStarts(const View& view, const Replica& replica);

 private:
  // Returns the tree that etcd's entries follow, or nothing if the store cannot be compared with
  // it.
  absl::StatusOr<std::optional<log::HistoryTree>> TreeAtTrimmed(const View& view,
                                                                const Replica& replica);
  // Whether the store's tree starts at the same commit. It warns if not.
  absl::StatusOr<bool> StartsAlike(const records::Tree& tree, const Replica& replica);
  absl::Status Conclude(const log::HistoryTree& tree, const Replica& replica);

  const Ledger& ledger_;
  const ClusterOptions& options_;
  bool is_done_ = false;
  bool has_compared_starts_ = false;
  bool has_warned_ = false;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_HISTORY_CHECK_H_
