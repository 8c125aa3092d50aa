// This node's role as the leader, which stamps commits and appends them to etcd.
#ifndef ASOF_SERVER_CLUSTER_LEADER_H_
#define ASOF_SERVER_CLUSTER_LEADER_H_

#include <atomic>
#include <optional>
#include <span>

#include "server/cluster/presence.h"

namespace asof::server::cluster {

// Thread-safe. It does no harm if this node wrongly believes that it leads, because etcd checks the
// term at each append.
class Leader {
 public:
  Leader(const Ledger& ledger, Replica& replica, ClusterState& cluster_state, Presence& presence,
         const ClusterOptions& options)
      : ledger_(ledger),
        replica_(replica),
        cluster_state_(cluster_state),
        presence_(presence),
        options_(options) {}

  // Zero unless this node leads.
  int64_t term() const { return term_; }

  // Stands for election, takes the lead or gives it up, as `view` calls for. Returns whether
  // another view is worth reading at once.
  bool Consider(const View& view);

  // Gives up the lead, if this node has it. A commit that is under way ends first.
  void StepDown(std::string_view why);

  // Makes the commits as the leader of `term`. Returns nothing if that term is over, in which case
  // they were not tried. An error is UNAVAILABLE, and means that they may or may not have been
  // made.
  std::optional<absl::StatusOr<core::CommitResults>> Commit(int64_t term,
                                                            std::span<core::PendingCommit> commits);

 private:
  records::Head HeadAfterFixes(std::span<const core::PendingCommit> commits) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(replica_.write_mutex());
  // Call it once the commits are staged, since a tag among them can refuse a prune.
  void AddPrunes(std::span<const core::PendingCommit> commits, records::Head& next) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(replica_.write_mutex());
  absl::Status Append(const log::Group& group, const core::FullSchema* next_schema,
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
