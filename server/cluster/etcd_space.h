// How full etcd is, and whether a write still fits.
#ifndef ASOF_SERVER_CLUSTER_ETCD_SPACE_H_
#define ASOF_SERVER_CLUSTER_ETCD_SPACE_H_

#include <string>
#include <utility>
#include <vector>

#include "log/util/mutex.h"
#include "server/cluster/cluster_state.h"

namespace asof::server::cluster {

// Once the file of any member reaches its quota, etcd raises its NOSPACE alarm and refuses leases
// and elections too. So asof stops short of that:
//
//   0                        3/4            7/8       15/16      quota
//   | commits                 | moves of the |          |          |
//   |                         | head alone   |  leases, elections and trimming
//
// The first two bounds are on the pages in use, which a compaction frees. The third is on the file,
// which only a defragmentation shrinks.
//
// Thread-safe.
class EtcdSpace {
 public:
  // What some commits would add.
  struct Demand {
    size_t write_bytes = 0;
    bool moves_head = false;  // Even with no write, as a prune does.
  };

  struct Measurement {
    bool is_taken = false;
    std::vector<EtcdReport> members;  // Those that have answered. Each has a quota.
    uint64_t head_bytes = 0;          // All that was appended up to there is in their figures.
    int64_t revision = 0;
    bool has_alarm = false;
    bool may_compact = true;

    bool HasRoom(const Demand& demand, const ClusterState::Facts& facts) const;
    // The RESOURCE_EXHAUSTED for a demand that there is no room for. It says what to do.
    absl::Status Refusal(const Demand& demand, const ClusterState::Facts& facts) const;
    // Such as "etcd at 10.0.0.1:2379 uses 1.2 MiB of its quota of 8.0 MiB", and what to do.
    std::string Describe(const ClusterState::Facts& facts) const;

    // All zero, if there is none.
    EtcdReport Fullest() const;
  };

  // Whether the member's file is so near the quota that a large write would be refused.
  static bool IsFileTooLarge(const EtcdReport& member);

  Measurement Get() const {
    const MutexLock lock(mutex_);
    return measurement_;
  }

  void Set(Measurement measurement) {
    const MutexLock lock(mutex_);
    measurement_ = std::move(measurement);
  }

 private:
  mutable Mutex mutex_;
  Measurement measurement_ ABSL_GUARDED_BY(mutex_);
};

// How an operator has etcd compacted, where this node may not do that.
std::string HowToCompact(int64_t revision);

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ETCD_SPACE_H_
