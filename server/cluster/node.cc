#include "server/cluster/node.h"

#include <algorithm>
#include <utility>

#include "core/limits.h"
#include "core/store/local_store.h"
#include "core/store/prune.h"
#include "core/text/names.h"
#include "log/util/checksum.h"
#include "log/util/status.h"
#include "server/cluster/dispatcher.h"
#include "server/cluster/join.h"
#include "server/host/cluster.h"
#include "server/host/work.h"
#include "server/protocol/link.h"
#include "server/protocol/random.h"

namespace asof::server::cluster {
namespace {

class ClusterNode final : public Node, public Cluster {
 public:
  ClusterNode(ClusterOptions options, std::unique_ptr<Ledger> ledger, Joined joined,
              std::string client_id)
      : options_(std::move(options)),
        ledger_(std::move(ledger)),
        replica_(std::move(joined.replica)),
        store_(TakeOver()),
        follower_({*ledger_, *replica_, cluster_state_, presence_, leader_, options_,
                   std::move(joined.cluster_id), joined.is_compared}),
        dispatcher_({*replica_, cluster_state_, leader_, roster_, follower_, space_, upkeep_,
                     options_, std::move(client_id)}) {}

  ~ClusterNode() override {
    is_stopping_ = true;
    ledger_->etcd().LosePatience();
    replica_->committer().Flush().IgnoreError();
  }

  std::shared_ptr<Store> store() const override { return store_; }

  core::CommitResults Commit(std::span<core::PendingCommit> commits) override {
    return is_stopping_ ? core::CommitResults(commits.size(), ShuttingDown())
                        : dispatcher_.Commit(commits);
  }

  bool leads() const override { return leader_.term() != 0; }
  Time fixed_until() const override { return cluster_state_.fixed_until(); }

  core::PruneTerms prune_terms() const override {
    const ClusterState::Facts facts = cluster_state_.Get();
    const Time before = TimeOf(facts.reached.prune_before());
    if (facts.early_prune.before > before) return facts.early_prune;
    return {before, IdsExpiredBefore(facts.reached), ForgetsProofs(facts.reached)};
  }

  void NotePruned(Time before) override {
    cluster_state_.Change(
        [&](ClusterState::Facts& facts) { facts.pruned = std::max(facts.pruned, before); });
  }

  void AwaitOthers() override {
    presence_.Wake();
    roster_.AwaitSynced(replica_->last().mark.sequence);
  }

  std::vector<NodeStats> nodes() const override { return roster_.Nodes(); }
  absl::Status health() const override { return cluster_state_.Get().health; }

  absl::Status readiness() const override {
    const ClusterState::Facts facts = cluster_state_.Get();
    if (!facts.health.ok() || facts.has_caught_up) return facts.health;
    return absl::UnavailableError("this node has just started, and has yet to catch up");
  }

  EtcdUsage etcd_usage() const override {
    const EtcdReport fullest = space_.Get().Fullest();
    return {fullest.used_bytes, fullest.quota_bytes};
  }

  void Refresh(std::optional<Time> at, std::function<void(const absl::Status&)> done) override {
    if (!at) return follower_.Refresh(std::move(done));
    core::PendingCommit control = core::PendingCommit::Nothing({.fix = at});
    control.done = core::PendingCommit::PartCallback(
        [done = std::move(done)](const auto& result, auto& /*commit*/) { done(result.status()); });
    replica_->committer().Submit(std::move(control));
  }

  absl::Status RemoveNode(std::string_view address) override { return roster_.Remove(address); }

  bool IsNodeSecret(std::string_view secret) const override {
    const std::string own = cluster_state_.Get().secret;
    // Digests are compared so that the time taken reveals nothing of the secret.
    return !own.empty() && secret.size() == own.size() && log::Digest(secret) == log::Digest(own);
  }

  void TakeForwarded(std::string_view request, Callback<std::string> done) override {
    dispatcher_.TakeForwarded(request, std::move(done));
  }

  absl::StatusOr<std::string> Fetch(std::string_view request) const override {
    records::Fetch fetch;
    if (!fetch.ParseFromArray(request.data(), static_cast<int>(request.size())))
      return Invalid("the fetch cannot be decoded");
    ASOF_ASSIGN_OR_RETURN(const records::Fetched fetched, replica_->Give(fetch));
    return fetched.SerializeAsString();
  }

 private:
  // Sends the store's commits through this node. It runs before any of the node's threads start.
  std::shared_ptr<core::LocalStore> TakeOver() {
    replica_->committer().HandOver(*this);
    // A prune that was cut short has moved the horizon, but is not in this node's record. So only a
    // prune that both show counts as finished.
    const Time oldest = replica_->engine().oldest().value_or(Time());
    const absl::StatusOr<View> view =
        oldest == Time() ? View() : ledger_->ReadMembers(Etcd::Tries::kOnce);
    for (const Membership& member : view.value_or(View()).members) {
      if (member.address == options_.address)
        NotePruned(std::min(oldest, TimeOf(member.record.pruned())));
    }
    return std::make_shared<core::LocalStore>(replica_->shared_engine());
  }

  bool HasPruneToFollow() const {
    const core::PruneTerms terms = prune_terms();
    if (terms.before > cluster_state_.Get().pruned) return true;
    if (!terms.forgets_proofs) return false;
    // A prune can forget the hashes of earlier ones, and leave the time where it is.
    const absl::StatusOr<log::Journal::Tiled> oldest = replica_->engine().journal().ReadTile(0);
    return oldest.ok() && !oldest->tile.leaves.empty();
  }

  void FollowPrunes(const std::stop_token& stop) {
    replica_->LetPruneIfIdle();
    if (!HasPruneToFollow()) return;
    const absl::Status status = core::Pruner::Follow(replica_->shared_engine(), stop);
    // A prune is ABORTED while a dump or another prune runs, which is not worth logging. Any other
    // failure is logged once, however many rounds repeat it.
    if (std::exchange(prune_failure_, status) != status && !status.ok() && !absl::IsAborted(status))
      options_.say(Cat("pruning is put off: ", CodeAndMessage(status)));
  }

  // Each member uses only those that are declared before it.
  const ClusterOptions options_;
  const std::unique_ptr<Ledger> ledger_;
  const std::unique_ptr<Replica> replica_;
  ClusterState cluster_state_;
  std::atomic<bool> is_stopping_ = false;
  const std::shared_ptr<core::LocalStore> store_;
  Presence presence_{*ledger_, *replica_, cluster_state_, options_};
  Leader leader_{*ledger_, *replica_, cluster_state_, presence_, options_};
  Roster roster_{*ledger_, *replica_, cluster_state_, leader_};
  EtcdSpace space_;
  EtcdUpkeep upkeep_{*ledger_, cluster_state_, leader_, space_, options_};
  Follower follower_;
  Dispatcher dispatcher_;
  absl::Status prune_failure_;
  PeriodicTask prunes_{std::chrono::milliseconds(250),
                       std::bind_front(&ClusterNode::FollowPrunes, this)};
};

}  // namespace

absl::StatusOr<std::unique_ptr<Node>> Node::Start(const std::filesystem::path& path,
                                                  const OpenOptions& store, ClusterOptions options,
                                                  const std::function<bool()>& is_stopped) {
  constexpr size_t kNameBytesMax = 64;
  if (!core::IsMadeOf(options.name, "._-") || options.name.size() > kNameBytesMax)
    return Invalid("a cluster's name has 1 to 64 letters, digits, dots, dashes and underscores");
  ASOF_RETURN_IF_ERROR(core::CheckRequestIdLife(store.request_id_life));
  if (!options.ca_file.empty()) ASOF_RETURN_IF_ERROR(ClientTls(options.ca_file).status());
  ASOF_ASSIGN_OR_RETURN(std::unique_ptr<Etcd> etcd, Etcd::Make(options.etcd, options.warn));
  auto ledger = std::make_unique<Ledger>(std::move(etcd), options.name);
  ASOF_ASSIGN_OR_RETURN(std::string client_id, RandomBytes(core::kClientIdBytes));
  ASOF_ASSIGN_OR_RETURN(Joined joined, Join(path, store, *ledger, options, is_stopped));
  return std::make_unique<ClusterNode>(std::move(options), std::move(ledger), std::move(joined),
                                       std::move(client_id));
}

}  // namespace asof::server::cluster
