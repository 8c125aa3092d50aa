#include "server/cluster/roster.h"

#include <algorithm>
#include <functional>
#include <thread>
#include <utility>

#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server::cluster {
namespace {

// Returns the highest sequence number that over half of `members` have synced.
uint64_t SyncedByMajority(const std::vector<Membership>& members) {
  std::vector<uint64_t> synced;
  synced.reserve(members.size());
  for (const Membership& member : members) synced.push_back(member.record.synced());
  std::ranges::sort(synced, std::greater());
  return synced.empty() ? 0 : synced[synced.size() / 2];
}

}  // namespace

Roster::Roster(const Ledger& ledger, const Replica& replica, ClusterState& cluster_state,
               const Leader& leader)
    : ledger_(ledger), replica_(replica), cluster_state_(cluster_state), leader_(leader) {
  task_.emplace(std::chrono::seconds(1), [this](const std::stop_token& /*stop*/) { Round(); });
}

absl::StatusOr<View> Roster::Survey(Etcd::Tries tries) const {
  ASOF_ASSIGN_OR_RETURN(View view, ledger_.ReadMembers(tries));
  const uint64_t end = view.head.last().sequence();
  const MutexLock lock(mutex_);
  nodes_.clear();
  for (const Membership& member : view.members)
    nodes_.push_back({member.address, member.is_up, member.address == view.leader.address,
                      end - std::min(end, member.record.synced())});
  return view;
}

std::vector<NodeStats> Roster::Nodes() const {
  if (cluster_state_.Get().health.ok()) Survey(Etcd::Tries::kOnce).IgnoreError();
  const MutexLock lock(mutex_);
  return nodes_;
}

void Roster::AwaitSynced(uint64_t sequence) const {
  const auto is_behind = [&](const Membership& member) {
    return member.is_up && member.record.synced() < sequence;
  };
  for (const auto deadline = Steady::now() + std::chrono::seconds(2); Steady::now() < deadline;) {
    const absl::StatusOr<View> view = Survey(Etcd::Tries::kOnce);
    if (view.ok() && std::ranges::none_of(view->members, is_behind)) return;
    std::this_thread::sleep_for(std::chrono::milliseconds(25));
  }
}

absl::Status Roster::Remove(std::string_view address) const {
  ASOF_ASSIGN_OR_RETURN(const View view, Survey(Etcd::Tries::kPatient));
  const auto found = std::ranges::find_if(view.members, [&](const Membership& member) {
    return member.address == address || member.address.ends_with(Cat("://", address));
  });
  if (found == view.members.end())
    return absl::NotFoundError(Cat("the cluster has no member at ", core::Quoted(address)));
  const bool has_other_copy = std::ranges::any_of(view.members, [&](const Membership& member) {
    return &member != &*found && member.record.synced() >= view.trimmed.last().sequence();
  });
  if (!found->is_up && !has_other_copy)
    return FailedPrecondition(found->address,
                              " is the only member that has all that etcd has trimmed");
  ASOF_ASSIGN_OR_RETURN(const bool is_gone, found->is_up ? false : ledger_.Remove(found->address));
  return is_gone ? absl::OkStatus() : FailedPrecondition(found->address, " is up: stop it first");
}

void Roster::Round() {
  constexpr size_t kHeadsMax = 1000;
  const absl::StatusOr<View> view = Survey(Etcd::Tries::kPatient);
  const int64_t term = leader_.term();
  if (std::exchange(term_, term) != term) heads_.clear();
  if (term == 0 || !view.ok()) return;
  const uint64_t synced = SyncedByMajority(view->members);
  std::optional<records::Head> until;
  for (; !heads_.empty() && heads_.front().last().sequence() <= synced; heads_.pop_front())
    until = heads_.front();
  if (heads_.size() == kHeadsMax) heads_.pop_back();
  // A head is trimmed no sooner than the next round, so that a node which is just behind can still
  // read etcd and need not ask another node.
  heads_.push_back(view->head);
  const bool moves = until && until->bytes() > view->trimmed.bytes();
  // The trimmed head lacks its tree after a rollback, or after a leader of version 0.1.
  if (!moves && view->trimmed.has_tree()) return;
  const records::Head trimmed = replica_.WithTree(moves ? *until : view->trimmed);
  if ((moves || trimmed.has_tree()) && ledger_.Trim(term, trimmed).ok())
    cluster_state_.NoteTrimmed(trimmed);
}

}  // namespace asof::server::cluster
