#include "server/cluster/copier.h"

#include <algorithm>

#include "log/util/status.h"

namespace asof::server::cluster {
namespace {

constexpr std::string_view kIfRestored =
    "If all nodes were restored from a backup, and the cluster is to go back to it, start them "
    "with a new --cluster name, and with no file `cluster` in their directories";

}  // namespace

absl::Status Copier::CheckTrimmedIsHeld(const View& view) {
  const uint64_t trimmed = view.trimmed.last().sequence();
  const auto holds = [&](const Membership& member) { return member.record.synced() >= trimmed; };
  if (view.members.empty() || std::ranges::any_of(view.members, holds)) return absl::OkStatus();
  return FailedPrecondition("the cluster has made ", view.head.last().sequence(),
                            " commits, but neither etcd nor any member holds commit ", trimmed,
                            ". If some directory still does, start a node on it. ", kIfRestored);
}

absl::Status Copier::Compare(const log::Seal& held, const View& view, const Replica& replica) {
  if (check_.is_done()) return check_.CompareStarts(view, replica);
  // An empty store has nothing to compare, and may yet be replaced by a copy of the base.
  if (held.mark.sequence == 0 || held.mark.sequence < view.trimmed.last().sequence())
    return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(check_.CompareWithEtcd(held.mark.sequence, replica));
  return check_.is_done() ? absl::OkStatus() : FetchAfter(held, replica).status();
}

absl::StatusOr<records::Fetched> Copier::FetchAfter(const log::Seal& held, const Replica& replica) {
  records::Fetch fetch;
  *fetch.mutable_after() = ToRecord(held);
  fetch.set_schema_held(replica.engine().schema().version());
  fetch.set_wants_tree(!check_.is_done() && held.mark.sequence > 0);
  ASOF_ASSIGN_OR_RETURN(records::Fetched fetched, FetchAny(fetch));
  if (fetched.differs())
    return Differs(Cat("its commit ", held.mark.sequence, " is a different commit"));
  if (fetched.has_tree()) ASOF_RETURN_IF_ERROR(check_.CompareWith(fetched.tree(), replica));
  return fetched;
}

absl::Status Copier::Advance(const log::Seal& held, const View& view, Replica& replica) {
  if (held.mark.sequence >= view.trimmed.last().sequence()) return replica.Take(view.parcels);
  ASOF_ASSIGN_OR_RETURN(const records::Fetched fetched, FetchAfter(held, replica));
  if (fetched.is_pruned())
    return absl::OutOfRangeError("the cluster has pruned commits that this node lacks");
  return replica.Take({&fetched.parcel(), 1});
}

absl::StatusOr<records::Fetched> Copier::Fetch(const records::Fetch& fetch) {
  wire::ClientFrame frame;
  frame.mutable_call()->set_fetch(fetch.SerializeAsString());
  records::Fetched fetched;
  ASOF_RETURN_IF_ERROR(
      messenger_.Ask({source_, secret_}, frame, fetched, [&] { return !is_stopped_(); }));
  return fetched;
}

absl::StatusOr<records::Fetched> Copier::FetchAny(const records::Fetch& fetch) {
  if (!source_.empty()) {
    if (absl::StatusOr<records::Fetched> fetched = Fetch(fetch); fetched.ok()) return fetched;
  }
  ASOF_ASSIGN_OR_RETURN(View view, ledger_.ReadMembers());
  secret_ = view.identity.value_or(records::Identity()).secret();
  // The leader is asked last, since it has the most to do already.
  std::ranges::stable_partition(view.members, [&](const Membership& member) {
    return member.address != view.leader.address;
  });
  std::string why = Cat("none is up. Start one. ", kIfRestored);
  // A base brings its giver's tree along. So a node whose tree starts elsewhere than the cluster's
  // is used only if no other will do.
  std::optional<records::Fetched> best;
  std::string best_source;
  for (const Membership& member : view.members) {
    if (!member.is_up || member.address == options_.address ||
        member.record.synced() <= fetch.after().sequence())
      continue;
    source_ = member.address;
    absl::StatusOr<records::Fetched> fetched = Fetch(fetch);
    if (!fetched.ok()) {
      why = std::string(fetched.status().message());
      continue;
    }
    best = *std::move(fetched);
    best_source = source_;
    if (!view.trimmed.has_tree() ||
        (best->has_skipped() && best->skipped() == view.trimmed.tree().skipped()))
      break;
  }
  if (best) {
    source_ = best_source;
    options_.say(Cat("copying from ", source_));
    return *std::move(best);
  }
  source_.clear();
  // This is UNAVAILABLE so that a node which is already serving goes on serving the past.
  if (const absl::Status held = CheckTrimmedIsHeld(view); !held.ok())
    return absl::UnavailableError(held.message());
  return absl::UnavailableError(
      Cat("this node lacks commits that only other nodes have, and cannot copy them: ", why));
}

absl::Status Copier::PrunedAgain() const {
  return absl::UnavailableError(Cat(source_, " pruned again while its base was being copied"));
}

absl::Status Copier::CopyTiles(const log::Horizon& horizon, log::JournalDraft& draft) {
  records::Fetch fetch;
  fetch.set_tiles_from(0);
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const records::Fetched page, Fetch(fetch));
    if (is_stopped_() || page.horizon() != horizon.Encode()) return PrunedAgain();
    for (const std::string& bytes : page.tiles()) {
      const std::optional<log::Tile> tile = log::Tile::Decode(bytes);
      if (!tile) return DataLoss("the hashes of pruned commits from ", source_, " are damaged");
      // A prune can forget tiles, and leave the horizon where it is.
      if (fetch.tiles_from() > 0 && tile->before.sequence() != fetch.tiles_from())
        return PrunedAgain();
      ASOF_RETURN_IF_ERROR(draft.AddTile(*tile));
      if (!tile->is_full()) return absl::OkStatus();
      fetch.set_tiles_from(tile->last_sequence());
    }
  }
}

absl::Status Copier::CopyBase(log::JournalDraft& draft) {
  records::Fetch fetch;
  fetch.set_base_from("");
  ASOF_ASSIGN_OR_RETURN(records::Fetched page, Fetch(fetch));
  const log::Horizon horizon = log::Horizon::Decode(page.horizon());
  for (uint32_t version = 1; version <= horizon.schema_version; ++version) {
    fetch.set_schema(version);
    ASOF_ASSIGN_OR_RETURN(records::Fetched fetched, Fetch(fetch));
    ASOF_RETURN_IF_ERROR(draft.AddSchema(version, std::move(*fetched.mutable_schema())));
  }
  while (!page.base().empty()) {
    for (const records::Fetched::Resource& each : page.base())
      ASOF_RETURN_IF_ERROR(draft.AddToBase(log::BaseResource::Decode({each.key()}, each.row())));
    fetch.set_base_from(page.base().rbegin()->key());
    ASOF_ASSIGN_OR_RETURN(page, Fetch(fetch));
    if (is_stopped_() || page.horizon() != horizon.Encode()) return PrunedAgain();
  }
  // A node of version 0.1 has none, and the tree then starts after the horizon.
  if (page.has_tiles()) ASOF_RETURN_IF_ERROR(CopyTiles(horizon, draft));
  return draft.EndBase(horizon);
}

}  // namespace asof::server::cluster
