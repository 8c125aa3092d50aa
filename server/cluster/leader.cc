#include "server/cluster/leader.h"

#include <algorithm>

#include "log/util/status.h"

namespace asof::server::cluster {

bool Leader::Consider(const View& view) {
  if (const int64_t term = term_; term != 0) {
    if (view.leader.term == term || view.revision < term) return false;
    const MutexLock lock(replica_.write_mutex());
    if (term_ == term) Resign("its lease has run out");
    return true;
  }
  const int64_t lease = presence_.lease();
  // A candidate needs every commit, and not just those that etcd has trimmed, since a leader checks
  // each new commit against all earlier ones.
  if (lease == 0 || replica_.last() != FromRecord(view.head.last())) return false;
  if (view.leader.term == 0) {
    return Steady::now() >= rests_until_.load() &&
           ledger_.Campaign(options_.address, lease, view.head).ok();
  }
  const MutexLock lock(replica_.write_mutex());
  if (view.leader.lease != presence_.lease()) return false;
  lease_ = view.leader.lease;
  head_ = view.head;
  replica_.engine().clock().Fix(TimeOf(head_.fixed()));
  term_ = view.leader.term;
  return false;
}

void Leader::StepDown(std::string_view why) {
  const MutexLock lock(replica_.write_mutex());
  if (term_ != 0) Resign(why);
}

void Leader::Resign(std::string_view why) {
  // The fault may be this node's own, so the others get the first chance to lead.
  constexpr std::chrono::seconds kRest{1};
  rests_until_ = Steady::now() + kRest;
  presence_.GiveUp(lease_);
  term_ = 0;
  options_.say(Cat("this node gives up the lead: ", why));
}

records::Head Leader::HeadAfterFixes(std::span<const core::PendingCommit> commits) const {
  const Time last = TimeOf(head_.last().time());
  const Time now = replica_.engine().clock().Now();
  records::Head next = head_;
  for (const core::PendingCommit& commit : commits) {
    if (!commit.control) continue;
    const Time fixed =
        replica_.engine().guard().FixableUpTo(std::min(commit.control->fix.value_or(last), now));
    if (fixed > std::max(last, TimeOf(next.fixed()))) next.set_fixed(ToWire(fixed));
  }
  return next;
}

void Leader::AddPrunes(std::span<const core::PendingCommit> commits, records::Head& next) const {
  for (const core::PendingCommit& commit : commits) {
    if (!commit.control || !commit.control->may_prune) continue;
    const Time before = std::min(*commit.control->prune_before, TimeOf(head_.last().time()));
    if (before > TimeOf(next.prune_before())) {
      next.set_prune_before(ToWire(before));
      next.set_prune_now(std::max(next.prune_now(), PruneNowOf(replica_.engine())));
    }
    if (commit.control->forgets_proofs) next.set_forgotten_before(next.prune_before());
  }
  if (next.fixed() != head_.fixed() || next.prune_before() != head_.prune_before() ||
      ForgetsProofs(next) != ForgetsProofs(head_))
    next.set_bytes(head_.bytes() + kAppendBytes);
}

absl::Status Leader::Append(const log::Group& group, const core::FullSchema* next_schema,
                            records::Head& next) const {
  // etcd is asked even when there is nothing to append, because a refusal is valid only if this
  // node still leads.
  if (!group.has_commits()) return ledger_.Append(term_, head_, next, {});
  records::Parcel parcel;
  *parcel.mutable_after() = head_.last();
  for (const log::Block& block : group.blocks()) parcel.add_blocks(block.bytes);
  if (next_schema != nullptr)
    (*parcel.mutable_schemas())[next_schema->version()] = next_schema->stored().SerializeAsString();
  std::string bytes = parcel.SerializeAsString();
  *next.mutable_last() = ToRecord(SealOf(group));
  next.set_bytes(head_.bytes() + kAppendBytes + bytes.size());
  return ledger_.Append(term_, head_, next, std::move(bytes));
}

std::optional<absl::StatusOr<core::CommitResults>> Leader::Commit(
    int64_t term, std::span<core::PendingCommit> commits) {
  const MutexLock lock(replica_.write_mutex());
  if (term != term_) return std::nullopt;
  records::Head next = HeadAfterFixes(commits);
  replica_.committer().RaisePruneGoal(TimeOf(head_.prune_before()));
  replica_.engine().clock().Fix(TimeOf(next.fixed()));
  absl::StatusOr<core::CommitResults> results = replica_.committer().Make(
      commits, [&](const log::Group& group, const core::FullSchema* next_schema)
                   ABSL_EXCLUSIVE_LOCKS_REQUIRED(replica_.write_mutex()) {
                     AddPrunes(commits, next);
                     return Append(group, next_schema, next);
                   });
  if (!results.ok()) {
    // Whether the append was made is certain only once this term is over, so the leader ends it.
    Resign(ToStd(results.status().message()));
    return absl::UnavailableError(results.status().message());
  }
  head_ = std::move(next);
  replica_.NoteLast(FromRecord(head_.last()));
  cluster_state_.Reach(head_);
  return results;
}

}  // namespace asof::server::cluster
