// Keeping this node's store up to date with etcd, and telling readers when it is.
#ifndef ASOF_SERVER_CLUSTER_FOLLOWER_H_
#define ASOF_SERVER_CLUSTER_FOLLOWER_H_

#include <atomic>
#include <condition_variable>
#include <functional>
#include <optional>
#include <stop_token>
#include <thread>
#include <vector>

#include "log/util/mutex.h"
#include "server/cluster/copier.h"
#include "server/cluster/leader.h"
#include "server/cluster/notice.h"
#include "server/cluster/roll_call.h"

namespace asof::server::cluster {

// Thread-safe. The follower always reads etcd's keys for itself. It uses a watch only as a hint of
// when to read, since etcd's watches can lose or repeat events.
class Follower {
 public:
  using Done = std::function<void(const absl::Status&)>;

  struct Parts {
    const Ledger& ledger;
    Replica& replica;
    ClusterState& cluster_state;
    Presence& presence;
    Leader& leader;
    const ClusterOptions& options;
    std::string cluster_id;
    bool is_compared;  // See Joined::is_compared.
  };

  explicit Follower(Parts parts);

  // Calls `done` once the store holds all that is committed now. Concurrent calls share their round
  // trips to etcd.
  void Refresh(Done done);

 private:
  void Loop(const std::stop_token& stop);
  std::vector<Done> AwaitWork(const std::stop_token& stop, bool is_urgent);
  // Copies commits. If the disk is full, it has the store pruned as far as is allowed, which may
  // make room.
  absl::Status Copy(const log::Seal& held, const View& view);
  // Returns whether another round should follow at once.
  absl::StatusOr<bool> Round(const std::stop_token& stop);
  absl::StatusOr<View> Look(const log::Seal& held, bool leads);
  absl::Status Conclude(const absl::Status& round);

  const Parts parts_;
  Copier copier_;
  RollbackDetector detector_{parts_.ledger, parts_.replica, parts_.options};
  RollCall roll_call_{{parts_.ledger, parts_.replica, parts_.cluster_state, parts_.leader,
                       detector_, parts_.options}};
  Notice out_of_touch_{parts_.options, std::chrono::seconds(30)};

  Mutex mutex_;
  std::condition_variable_any work_;
  std::vector<Done> waiting_ ABSL_GUARDED_BY(mutex_);
  bool is_hinted_ ABSL_GUARDED_BY(mutex_) = false;
  std::atomic<bool> is_busy_ = false;  // While commits keep coming, it polls and needs no watch.

  std::stop_source stop_;
  std::optional<PeriodicTask> watch_;
  std::jthread thread_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_FOLLOWER_H_
