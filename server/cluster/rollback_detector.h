// Noticing that etcd is in an earlier state than it once was, as after a restore from a snapshot.
#ifndef ASOF_SERVER_CLUSTER_ROLLBACK_DETECTOR_H_
#define ASOF_SERVER_CLUSTER_ROLLBACK_DETECTOR_H_

#include <optional>
#include <string>

#include "core/steady.h"
#include "server/cluster/ledger.h"
#include "server/cluster/replica.h"

namespace asof::server::cluster {

// A node that holds or has seen more than etcd has can tell by that. One that was away since the
// snapshot has only the landmark to go by. Each revision takes an entry of etcd's Raft log, and
// some entries make no revision, so the Raft index less the revision (the surplus) never falls. A
// restore keeps the revision and starts a new log:
//
//                            Raft index   revision   surplus
//   the landmark is set            12          3          9
//   the snapshot is taken       5,300      5,000        300
//   it is restored                  6      5,000     -4,994
//
// For one thread at a time.
class RollbackDetector {
 public:
  RollbackDetector(const Ledger& ledger, const Replica& replica, const ClusterOptions& options)
      : ledger_(ledger), replica_(replica), options_(options) {}

  // What this node knew just before it read a view.
  struct Before {
    Steady::time_point time;
    log::Seal held;
    uint64_t head_bytes = 0;
  };

  // Call it with every view. FAILED_PRECONDITION if the store's history differs from the cluster's.
  absl::Status Examine(const Before& before, const View& view);

  // How a rollback has shown, in words. It is empty if none has, and again once a view shows the
  // rollback as declared.
  const std::string& sign() const { return sign_; }

  // Since when views have followed each other too closely for etcd to have restarted between two of
  // them.
  Steady::time_point in_touch_since() const { return in_touch_since_; }

  // Returns a landmark for etcd as it is now.
  absl::StatusOr<records::Landmark> MakeLandmark() const;

 private:
  absl::StatusOr<std::string> FindSign(const Before& before, const View& view, bool was_away) const;
  absl::StatusOr<std::string> CompareLandmark(const View& view) const;
  // Returns nothing if etcd does not let this node know its Raft index.
  absl::StatusOr<std::optional<EtcdReport>> InspectEtcd() const;

  const Ledger& ledger_;
  const Replica& replica_;
  const ClusterOptions& options_;
  std::string sign_;
  int64_t revision_ = 0;           // The revision of the last view.
  Steady::time_point last_asked_;  // When the last view was asked for.
  Steady::time_point in_touch_since_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ROLLBACK_DETECTOR_H_
