// What a node currently knows of its cluster, shared by all of the node's threads.
#ifndef ASOF_SERVER_CLUSTER_CLUSTER_STATE_H_
#define ASOF_SERVER_CLUSTER_CLUSTER_STATE_H_

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <string>

#include "core/steady.h"
#include "core/write/replicator.h"
#include "log/util/mutex.h"
#include "server/cluster/ledger.h"
#include "server/protocol/convert.h"

namespace asof::server::cluster {

// Thread-safe.
class ClusterState {
 public:
  struct Facts {
    absl::Status health;
    // The cluster's secret. It is empty until etcd has shown that this node belongs.
    std::string secret;
    Leadership leader;
    records::Head reached;  // The latest head that the store is known to hold.
    uint64_t trimmed_bytes = 0;
    Time pruned;
    // Set when the disk has had no room to reach a later head: that head's prune, limited to the
    // commits that the store holds.
    core::PruneTerms early_prune;
    std::chrono::seconds lease_time = kLeaseAsked;  // As etcd last granted it.
    int64_t roll_call = 0;
    Steady::time_point checked;  // When etcd was last found not to have been rolled back.
    bool has_caught_up = false;  // Whether the node has caught up at any time since it started.

    // How much etcd holds that has not been trimmed.
    uint64_t untrimmed_bytes() const {
      return reached.bytes() - std::min(reached.bytes(), trimmed_bytes);
    }
  };

  Facts Get() const {
    const MutexLock lock(mutex_);
    return facts_;
  }

  template <typename Edit>
  void Change(const Edit& edit) {
    const MutexLock lock(mutex_);
    edit(facts_);
    fixed_until_ = TimeOf(facts_.reached.fixed());
    changed_.notify_all();
  }

  void Reach(const records::Head& head) {
    Change([&](Facts& facts) {
      if (head.bytes() >= facts.reached.bytes()) facts.reached = head;
    });
  }

  void NoteTrimmed(const records::Head& until) {
    Change(
        [&](Facts& facts) { facts.trimmed_bytes = std::max(facts.trimmed_bytes, until.bytes()); });
  }

  // Waits up to `wait` for `holds(facts)` to be true, and returns whether it is.
  template <typename Test>
  bool WaitFor(std::chrono::nanoseconds wait, const Test& holds) const {
    MutexLock lock(mutex_);
    return changed_.wait_for(lock, wait,
                             [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return holds(facts_); });
  }

  Time fixed_until() const { return fixed_until_; }

 private:
  mutable Mutex mutex_;
  mutable std::condition_variable changed_;
  Facts facts_ ABSL_GUARDED_BY(mutex_);
  std::atomic<Time> fixed_until_{Time()};
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_CLUSTER_STATE_H_
