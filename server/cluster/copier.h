// Copying the commits that this node lacks: from etcd if they are still there, and otherwise from
// another node.
#ifndef ASOF_SERVER_CLUSTER_COPIER_H_
#define ASOF_SERVER_CLUSTER_COPIER_H_

#include <functional>

#include "log/journal/draft.h"
#include "server/cluster/history_check.h"
#include "server/cluster/ledger.h"
#include "server/cluster/messenger.h"
#include "server/cluster/replica.h"

namespace asof::server::cluster {

// For one thread at a time.
class Copier {
 public:
  Copier(const Ledger& ledger, const ClusterOptions& options, std::function<bool()> is_stopped)
      : ledger_(ledger),
        options_(options),
        is_stopped_(std::move(is_stopped)),
        messenger_(options) {}

  // FAILED_PRECONDITION if no member is known to hold all that etcd has trimmed, in which case
  // waiting would not help. `view` must have the members.
  static absl::Status CheckTrimmedIsHeld(const View& view);

  // FAILED_PRECONDITION if any commit up to `held` differs from the cluster's. Call it before
  // Advance. If `view` is trimmed past `held`, only another node can tell, and Advance asks that.
  absl::Status Compare(const log::Seal& held, const View& view, const Replica& replica);

  // Copies some of the commits that follow `held`. `view` must have been read after `held` was.
  // OUT_OF_RANGE if those commits have been pruned, and FAILED_PRECONDITION if the histories
  // differ.
  absl::Status Advance(const log::Seal& held, const View& view, Replica& replica);

  // Adds another node's schemas, base, tiles and horizon to `draft`.
  absl::Status CopyBase(log::JournalDraft& draft);

 private:
  // Fetches the commits that follow `held`, and checks that the history up to there is the same.
  absl::StatusOr<records::Fetched> FetchAfter(const log::Seal& held, const Replica& replica);
  absl::Status CopyTiles(const log::Horizon& horizon, log::JournalDraft& draft);
  absl::Status PrunedAgain() const;
  absl::StatusOr<records::Fetched> FetchAny(const records::Fetch& fetch);
  absl::StatusOr<records::Fetched> Fetch(const records::Fetch& fetch);

  const Ledger& ledger_;
  const ClusterOptions& options_;
  const std::function<bool()> is_stopped_;
  Messenger messenger_;
  HistoryCheck check_{ledger_, options_};
  std::string source_;  // The node that answered last.
  std::string secret_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_COPIER_H_
