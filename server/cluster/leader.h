// This node as the one that stamps commits and appends them.
#ifndef ASOF_SERVER_CLUSTER_LEADER_H_
#define ASOF_SERVER_CLUSTER_LEADER_H_

#include <atomic>
#include <optional>
#include <span>

#include "server/cluster/presence.h"

namespace asof::server::cluster {

// Thread-safe. Believing that it leads is harmless: etcd checks that at each append.
class Leader {
 public:
  Leader(const Ledger& ledger, Replica& replica, ClusterState& cluster_state, Presence& presence,
         const ClusterOptions& options)
      : ledger_(ledger),
        replica_(replica),
        cluster_state_(cluster_state),
        presence_(presence),
        options_(options) {}

  // Zero, unless it leads.
  int64_t term() const { return term_; }

  // Stands for election, takes office or leaves it, as `view` calls for. Returns whether another
  // view is worth reading at once.
  bool Consider(const View& view);

  // Leaves office, if it leads. A commit that is under way ends first.
  void StepDown(std::string_view why);

  // Nothing, if that term is over and they were not tried. An error is UNAVAILABLE, and leaves them
  // in doubt.
  std::optional<absl::StatusOr<core::CommitResults>> Commit(int64_t term,
                                                            std::span<core::PendingCommit> commits);

 private:
  records::Head HeadAfterControls(std::span<const core::PendingCommit> commits) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(replica_.write_mutex());
  absl::Status Append(const log::Group& group, const core::Schema* next_schema,
                      records::Head& next) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(replica_.write_mutex());
  void Resign(std::string_view why) ABSL_EXCLUSIVE_LOCKS_REQUIRED(replica_.write_mutex());

  const Ledger& ledger_;
  Replica& replica_;
  ClusterState& cluster_state_;
  Presence& presence_;
  const ClusterOptions& options_;
  std::atomic<int64_t> term_ = 0;
  std::atomic<Steady::time_point> rests_until_{Steady::time_point()};

  int64_t lease_ ABSL_GUARDED_BY(replica_.write_mutex()) = 0;
  records::Head head_ ABSL_GUARDED_BY(replica_.write_mutex());
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_LEADER_H_
