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
// which only a defragmentation shrinks. It stops commits alone: they can take the file right up to
// it, and a move of the head fits in the pages that are then free.
//
// Thread-safe.
class EtcdSpace {
 public:
  // What some commits would add to etcd.
  struct Demand {
    size_t write_bytes = 0;
    bool moves_head = false;  // Whether they move the head with no write, as a prune does.
  };

  struct Measurement {
    bool is_taken = false;
    std::vector<EtcdReport> members;  // The members that have answered. Each has a quota.
    uint64_t head_bytes = 0;  // The figures include all that was appended up to this Head::bytes.
    int64_t revision = 0;
    bool has_alarm = false;
    bool may_compact = true;

    bool HasRoom(const Demand& demand, const ClusterState::Facts& facts) const;
    // Returns the RESOURCE_EXHAUSTED error for a demand that does not fit. The message says what to
    // do.
    absl::Status Refusal(const Demand& demand, const ClusterState::Facts& facts) const;
    // Returns text such as "etcd at 10.0.0.1:2379 uses 1.2 MiB of its quota of 8.0 MiB", followed
    // by what to do.
    std::string Describe(const ClusterState::Facts& facts) const;

    // Returns the member that is nearest its quota, or all zeros if there is none.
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

// Tells an operator how to have etcd compacted, for when this node may not do that.
std::string HowToCompact(int64_t revision);

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ETCD_SPACE_H_
