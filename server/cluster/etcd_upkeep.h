// Keeping room in etcd as far as this node's rights allow, and warning of what they leave undone.
#ifndef ASOF_SERVER_CLUSTER_ETCD_UPKEEP_H_
#define ASOF_SERVER_CLUSTER_ETCD_UPKEEP_H_

#include <atomic>
#include <optional>
#include <stop_token>
#include <vector>

#include "server/cluster/etcd_space.h"
#include "server/cluster/leader.h"
#include "server/cluster/notice.h"

namespace asof::server::cluster {

// Every node measures etcd, so that it knows the room when it comes to lead. The leader compacts
// and defragments etcd. A NOSPACE alarm can leave the cluster with no leader, and then every node
// does that. Thread-safe.
class EtcdUpkeep {
 public:
  EtcdUpkeep(const Ledger& ledger, const ClusterState& cluster_state, const Leader& leader,
             EtcdSpace& space, const ClusterOptions& options);

  // Starts a round at once, for a write that is waiting for room.
  void Hurry();

 private:
  static constexpr std::chrono::minutes kWarningPause{5};

  struct Endpoint {
    std::optional<EtcdReport> report;
    size_t told_quota_bytes = 0;
    Steady::time_point quota_due;
    int64_t defragmented = 0;  // The revision at which this node last defragmented the member.
  };

  void Round(const std::stop_token& stop);
  void Compact(int64_t revision, bool waits);
  void WarnUnlessOthersCompact(int64_t revision, const absl::Status& refusal);
  EtcdSpace::Measurement Measure(const View& view, bool is_short, const std::stop_token& stop);
  void Inspect(size_t index, bool wants_quota);
  void Repair(const View& view, bool has_alarm, const std::stop_token& stop);
  absl::Status Disarm();
  void Tell(const EtcdSpace::Measurement& space);

  const Ledger& ledger_;
  const ClusterState& cluster_state_;
  const Leader& leader_;
  EtcdSpace& space_;
  const ClusterOptions& options_;
  std::atomic<bool> is_hurried_ = false;

  // Only the task's thread uses the members below.
  std::vector<Endpoint> endpoints_;
  Steady::time_point answered_at_;  // When any member was last measured.
  Steady::time_point measurement_due_;
  Steady::time_point compaction_due_;
  Steady::time_point repair_due_;
  int64_t compacted_ = 0;
  int64_t first_refused_ = 0;  // The revision of the first compaction that etcd refused, if any.
  bool do_others_compact_ = false;
  Notice uncompacted_{options_, kWarningPause};
  Notice unmeasured_{options_, 12 * kWarningPause};
  Notice filling_{options_, kWarningPause};
  Notice full_{options_, kWarningPause};
  Notice alarm_{options_, kWarningPause};
  Notice unrepaired_{options_, kWarningPause};
  std::optional<PeriodicTask> task_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ETCD_UPKEEP_H_
