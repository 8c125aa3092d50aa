#include "server/cluster/presence.h"

#include <algorithm>
#include <utility>

#include "log/util/status.h"

namespace asof::server::cluster {

Presence::Presence(const Ledger& ledger, const Replica& replica, ClusterState& cluster_state,
                   const ClusterOptions& options)
    : ledger_(ledger), replica_(replica), cluster_state_(cluster_state), options_(options) {
  task_.emplace(std::chrono::milliseconds(250),
                [this](const std::stop_token& /*stop*/) { Round(); });
}

Presence::~Presence() {
  task_.reset();
  if (granted_ != 0) ledger_.Revoke(granted_);
}

void Presence::GiveUp(int64_t lease) {
  if (lease_.compare_exchange_strong(lease, 0)) Wake();
}

void Presence::Round() {
  const ClusterState::Facts facts = cluster_state_.Get();
  if (facts.secret.empty()) return;
  // If etcd cannot be reached the lease is kept, since it may well outlast the outage.
  if (lease_ != 0 && !ledger_.Renew(granted_).value_or(true)) lease_ = 0;
  records::Member record;
  record.set_synced(replica_.last().mark.sequence);
  record.set_pruned(ToWire(facts.pruned));
  if (lease_ == 0) return Enter(record);
  // A restore of etcd brings an old record back. A roll call follows each restore, so the record is
  // reported again after one.
  if (std::exchange(roll_call_, facts.roll_call) != facts.roll_call) reported_.clear();
  std::string report = record.SerializeAsString();
  if (report != reported_ && ledger_.Report(options_.address, granted_, record).ok())
    reported_ = std::move(report);
}

void Presence::Enter(const records::Member& record) {
  if (granted_ != 0) ledger_.Revoke(granted_);
  const absl::StatusOr<Lease> lease = ledger_.Enter(options_.address, record);
  lease_ = granted_ = lease.value_or(Lease()).id;
  reported_ = record.SerializeAsString();
  taken_since_ = lease.ok() && lease->id == 0 ? std::min(taken_since_, Steady::now()) : kNever;
  if (!lease.ok()) return;
  if (cluster_state_.Get().lease_time != lease->granted) {
    cluster_state_.Change([&](ClusterState::Facts& facts) { facts.lease_time = lease->granted; });
    options_.say(Cat("etcd grants leases of ", lease->granted.count(),
                     " seconds, so a leader that dies is replaced only after that"));
  }
  // The lease of a process that was killed runs out well before this.
  const std::chrono::seconds taken_max = 3 * lease->granted + std::chrono::seconds(9);
  if (Steady::now() > After(taken_since_, taken_max))
    options_.on_end(FailedPrecondition("another node of the cluster is at ", options_.address,
                                       ": give each its own --advertise"));
}

}  // namespace asof::server::cluster
