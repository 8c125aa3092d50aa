#include "server/cluster/presence.h"

#include <algorithm>

#include "log/status.h"

namespace asof::server::cluster {

Presence::Presence(const Ledger& ledger, const Replica& replica, Standing& standing,
                   const ClusterOptions& options)
    : ledger_(ledger), replica_(replica), standing_(standing), options_(options) {
  chore_.emplace(std::chrono::milliseconds(250),
                 [this](const std::stop_token& /*stop*/) { Round(); });
}

Presence::~Presence() {
  chore_.reset();
  if (granted_ != 0) ledger_.Revoke(granted_);
}

void Presence::GiveUp(int64_t lease) {
  if (lease_.compare_exchange_strong(lease, 0)) Wake();
}

void Presence::Round() {
  const Standing::Facts facts = standing_.Get();
  if (facts.secret.empty()) return;
  // If etcd cannot be reached, the lease may well outlast that.
  if (lease_ != 0 && !ledger_.Renew(granted_).value_or(true)) lease_ = 0;
  records::Member record;
  record.set_synced(replica_.last().mark.sequence);
  record.set_pruned(ToWire(facts.pruned));
  if (lease_ == 0) return Enter(record);
  std::string report = record.SerializeAsString();
  if (report != reported_ && ledger_.Report(options_.address, granted_, record).ok())
    reported_ = std::move(report);
}

void Presence::Enter(const records::Member& record) {
  // The lease of a process that was killed runs out well before this.
  constexpr std::chrono::seconds kTakenMax{15};
  if (granted_ != 0) ledger_.Revoke(granted_);
  const absl::StatusOr<int64_t> lease = ledger_.Enter(options_.address, record);
  lease_ = granted_ = lease.value_or(0);
  reported_ = record.SerializeAsString();
  taken_since_ = lease.ok() && *lease == 0 ? std::min(taken_since_, Steady::now()) : kNever;
  if (Steady::now() > After(taken_since_, kTakenMax))
    options_.on_end(FailedPrecondition("another node of the cluster is at ", options_.address,
                                       ": give each its own --advertise"));
}

}  // namespace asof::server::cluster
