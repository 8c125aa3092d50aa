// What all of a server's calls share, whichever protocol brings them.
#ifndef ASOF_SERVER_HOST_HUB_H_
#define ASOF_SERVER_HOST_HUB_H_

#include <condition_variable>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "core/store/served_store.h"
#include "log/util/mutex.h"
#include "server/auth/tokens.h"
#include "server/host/alarms.h"
#include "server/host/budget.h"
#include "server/host/cluster.h"
#include "server/host/metrics.h"
#include "server/host/options.h"
#include "server/host/work.h"
#include "server/host/workers.h"

namespace asof::server {

// A connection or a call that the server may have to end. Any thread may call these.
class Member {
 public:
  virtual ~Member() = default;

  virtual void Close(const absl::Status& why) = 0;
  // Takes no more calls, ends subscriptions, and closes once the rest are answered.
  virtual void Drain() = 0;
  // Called repeatedly while this node is out of touch with its cluster.
  virtual void LoseTouch(const absl::Status& /*why*/) {}
};

// Thread-safe. Every member must have left before the hub is destroyed.
class Hub {
 public:
  Hub(std::shared_ptr<core::ServedStore> store, const Bounds& bounds, std::optional<Tokens> tokens);

  core::ServedStore& store() const { return *store_; }
  Cluster* cluster() const { return Cluster::Of(*store_); }
  const Bounds& bounds() const { return bounds_; }
  Budget& budget() { return budget_; }
  Alarms& alarms() { return alarms_; }
  Metrics& metrics() { return metrics_; }

  // The pool that makes the replies of a call of this kind.
  Workers& WorkersFor(Work work);
  // The one thread that starts this client's writes, whichever connection brings them.
  Workers& LaneOf(const void* connection, const std::string& client_id = {});

  // Checks a token's `secret`, unless there is none to check. It closes the earlier member with
  // this `client_id`, so that no first try can come after its retry.
  absl::StatusOr<Caller> Admit(const std::shared_ptr<Member>& member,
                               std::optional<std::string_view> secret,
                               const std::string& client_id = {});
  void Leave(const Member& member);
  // Closes the members whose tokens have gone or changed.
  void ReplaceTokens(Tokens tokens);
  // Admits no more, drains the members, and waits until they have left or `deadline` comes.
  void Drain(Steady::time_point deadline);

 private:
  struct Admitted {
    std::weak_ptr<Member> member;
    Caller caller;
  };

  void WatchCluster();
  std::vector<std::shared_ptr<Member>> Choose(absl::FunctionRef<bool(const Caller&)> which) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::shared_ptr<core::ServedStore> store_;
  const Bounds bounds_;
  Budget budget_;
  Metrics metrics_;

  Mutex mutex_;
  std::optional<Tokens> tokens_ ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_map<const Member*, Admitted> members_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, const Member*> by_client_id_ ABSL_GUARDED_BY(mutex_);
  bool draining_ ABSL_GUARDED_BY(mutex_) = false;
  std::condition_variable emptied_;

  Alarms alarms_;
  Workers lookups_;
  Workers scans_;
  Workers subscriptions_;
  std::deque<Workers> lanes_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_HUB_H_
