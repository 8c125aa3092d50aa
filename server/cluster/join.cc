#include "server/cluster/join.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/strings/escaping.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/cluster/copier.h"
#include "server/cluster/notice.h"
#include "server/protocol/convert.h"
#include "server/protocol/random.h"

namespace asof::server::cluster {
namespace {

constexpr std::chrono::milliseconds kJoinPause{200};

absl::StatusOr<std::string> RandomText(size_t bytes) {
  ASOF_ASSIGN_OR_RETURN(const std::string random, RandomBytes(bytes));
  return absl::BytesToHexString(random);
}

class Joiner {
 public:
  Joiner(const OpenOptions& store, const Ledger& ledger, const ClusterOptions& options,
         const std::function<bool()>& is_stopped)
      : store_(store),
        ledger_(ledger),
        options_(options),
        is_stopped_(is_stopped),
        copier_(ledger, options, is_stopped) {}

  absl::StatusOr<Joined> Run(const std::filesystem::path& path) {
    ASOF_ASSIGN_OR_RETURN(directory_,
                          log::Directory::Open(path, log::Directory::Access::kCreateOrWrite));
    ASOF_ASSIGN_OR_RETURN(const std::string line, directory_->ReadCluster());
    const std::string name = line.substr(0, line.find(' '));
    if (!line.empty() && name != options_.name)
      return FailedPrecondition(path.string(), " is a node of the cluster ", core::Quoted(name),
                                "; to move it, remove ", directory_->cluster_path().string());
    cluster_id_ = line.substr(std::min(line.size(), name.size() + 1));
    ASOF_RETURN_IF_ERROR(Open());
    for (Notice waiting(options_, std::chrono::seconds(10)); !is_stopped_();) {
      const absl::StatusOr<bool> is_done = Try();
      // A member whose disk is full is let in, since it can serve the past and be pruned.
      const bool is_full = absl::IsResourceExhausted(is_done.status()) && MayGoOnAlone();
      if (!is_done.ok() && !absl::IsUnavailable(is_done.status()) && !is_full)
        return is_done.status();
      if (is_done.ok() ? *is_done : MayGoOnAlone())
        return Joined{std::move(replica_), cluster_id_, is_done.ok() || is_full};
      if (is_done.ok()) continue;
      waiting.Warn(Cat("waiting to join: ", is_done.status().message()));
      std::this_thread::sleep_for(kJoinPause);
    }
    return absl::CancelledError("stopped before it had joined");
  }

 private:
  bool MayGoOnAlone() const { return !cluster_id_.empty() && !must_finish_; }

  absl::Status Open() {
    ASOF_ASSIGN_OR_RETURN(std::shared_ptr<core::Engine> engine,
                          core::Engine::Open(directory_, store_));
    ASOF_ASSIGN_OR_RETURN(replica_, Replica::Of(std::move(engine)));
    return absl::OkStatus();
  }

  // Takes one step towards joining. Returns whether that was the last.
  absl::StatusOr<bool> Try() {
    const log::Seal held = replica_->last();
    ASOF_ASSIGN_OR_RETURN(const View view, ledger_.Read(held.mark.sequence));
    if (!view.identity) return Again(Form(held));
    const bool is_member = view.identity->id() == cluster_id_;
    must_finish_ = must_finish_ || !is_member;
    const bool is_empty = held.mark.sequence == 0;
    was_empty_ = was_empty_ || is_empty;
    if (view.identity->store_id() != replica_->engine().journal().store_id()) {
      if (!is_empty) return Differs("it is another store, or an erase has come between them");
      return Again(Remake(view.identity->store_id(), false));
    }
    ASOF_ASSIGN_OR_RETURN(const bool is_ahead,
                          replica_->IsAhead(held, FromRecord(view.head.last())));
    if (!is_member && !was_empty_) ASOF_RETURN_IF_ERROR(CheckCanBeCompared(view));
    ASOF_RETURN_IF_ERROR(copier_.Compare(held, view, *replica_));
    // In these two cases the extra commits came from the cluster, so etcd has been rolled back. The
    // node's roll call deals with that.
    if (is_ahead && (is_member || has_copied_base_)) return Admit(view);
    if (is_ahead)
      return Differs(Cat("it has a commit ", held.mark.sequence, " that the cluster lacks"));
    bool is_vouched_for = true;
    if (held.mark.sequence < view.trimmed.last().sequence()) {
      ASOF_ASSIGN_OR_RETURN(is_vouched_for, CheckListing(held));
    }
    const absl::Status advanced = copier_.Advance(held, view, *replica_);
    if (absl::IsOutOfRange(advanced)) {
      // The store is about to be replaced. That is safe only for a member, whose commits are sure
      // to be among those that the cluster has pruned.
      if (!(is_member && is_vouched_for) && !is_empty && !has_copied_base_)
        return Differs(
            "it ends before the oldest commit that the cluster has, so they cannot be compared");
      must_finish_ = true;
      return Again(Remake(view.identity->store_id(), true));
    }
    ASOF_RETURN_IF_ERROR(advanced);
    if (is_member) return true;
    // The histories are shown to be the same only once a parcel has fitted onto the store, or the
    // two have the same last commit.
    if (replica_->last() == held && held != FromRecord(view.head.last())) return false;
    return Admit(view);
  }

  // A member's tree can start elsewhere after an upgrade, which only earns a warning. A newcomer
  // with such a tree could hold any history.
  absl::Status CheckCanBeCompared(const View& view) const {
    ASOF_ASSIGN_OR_RETURN(const uint64_t skipped, replica_->Skipped());
    if (!view.trimmed.has_tree() || skipped == view.trimmed.tree().skipped())
      return absl::OkStatus();
    return Differs(Cat("its hashes start at commit ", skipped + 1, " and the cluster's at commit ",
                       view.trimmed.tree().skipped() + 1, ", so the two cannot be compared"));
  }

  absl::StatusOr<bool> Admit(const View& view) {
    if (std::exchange(cluster_id_, view.identity->id()) != view.identity->id())
      ASOF_RETURN_IF_ERROR(directory_->WriteCluster(Cat(options_.name, " ", cluster_id_)));
    return true;
  }

  // For a store that lacks some of what etcd has trimmed. Returns whether it IsVouchedFor. If the
  // store was replaced by an older one, this corrects the member's record, so that no node waits
  // for commits that are not here.
  absl::StatusOr<bool> CheckListing(const log::Seal& held) {
    ASOF_ASSIGN_OR_RETURN(const View view, ledger_.ReadMembers());
    const Membership* const listed = view.FindMember(options_.address);
    if (!IsVouchedFor(listed, held)) {
      must_finish_ = true;
      return false;
    }
    if (listed->record.synced() > held.mark.sequence) {
      records::Member record;
      record.set_synced(held.mark.sequence);
      // Copying does not depend on this, and the next try repeats it.
      ledger_.Correct(options_.address, record).IgnoreError();
    }
    if (must_finish_) ASOF_RETURN_IF_ERROR(Copier::CheckTrimmedIsHeld(view));
    return true;
  }

  static absl::StatusOr<bool> Again(const absl::Status& step) {
    ASOF_RETURN_IF_ERROR(step);
    return false;
  }

  absl::Status Form(const log::Seal& held) {
    // A former node must not form the cluster anew by itself, since it may lack the last commits
    // that another node has.
    if (!cluster_id_.empty()) {
      return FailedPrecondition(
          "etcd does not have this node's cluster. If it is lost for good, compare all nodes' "
          "directories with `asof stats`, remove the file `cluster` from the one with the most "
          "commits, pruned ones included, and start that node first");
    }
    records::Identity identity;
    identity.set_version(kRecordsVersion);
    identity.set_store_id(replica_->engine().journal().store_id());
    ASOF_ASSIGN_OR_RETURN(*identity.mutable_id(), RandomText(16));
    ASOF_ASSIGN_OR_RETURN(*identity.mutable_secret(), RandomText(32));
    records::Head head;
    *head.mutable_last() = ToRecord(held);
    // The head records the store's prune, since a backup from before that prune may join later.
    if (const std::optional<Time> oldest = replica_->engine().oldest()) {
      head.set_prune_before(ToWire(*oldest));
      head.set_prune_now(PruneNowOf(replica_->engine()));
    }
    return ledger_.Form(identity, replica_->WithTree(head));
  }

  // Replaces the store's journal. The old one stays until the new one is complete.
  absl::Status Remake(const std::string& store_id, bool with_base) {
    ASOF_RETURN_IF_ERROR(directory_->RemoveDraft());
    ASOF_ASSIGN_OR_RETURN(log::JournalDraft draft,
                          log::JournalDraft::Create(directory_->draft_path(), store_id,
                                                    {.map_bytes_max = store_.map_bytes_max,
                                                     .like = directory_->journal_path()}));
    if (with_base) ASOF_RETURN_IF_ERROR(copier_.CopyBase(draft));
    ASOF_RETURN_IF_ERROR(draft.Finish());
    if (const absl::Status busy = directory_->TakeAlone(); !busy.ok()) {
      directory_->ShareAgain().IgnoreError();
      return busy;
    }
    replica_.reset();
    absl::Status status = directory_->ReplaceJournal(false);
    if (status.ok()) status = Open();
    if (status.ok()) status = directory_->ShareAgain();
    has_copied_base_ = has_copied_base_ || with_base;
    // No store is open now, so the error must not be UNAVAILABLE, which would be tried again.
    return absl::IsUnavailable(status) ? absl::InternalError(status.message()) : status;
  }

  const OpenOptions& store_;
  const Ledger& ledger_;
  const ClusterOptions& options_;
  const std::function<bool()>& is_stopped_;
  Copier copier_;
  std::shared_ptr<log::Directory> directory_;
  std::unique_ptr<Replica> replica_;
  std::string cluster_id_;
  bool must_finish_ = false;  // Whether the store is of no use until the join is complete.
  bool has_copied_base_ = false;
  bool was_empty_ = false;  // If so, all that the store has came from the cluster.
};

}  // namespace

bool IsVouchedFor(const Membership* listed, const log::Seal& held) {
  return listed != nullptr &&
         (!listed->record.is_unheard() || held.mark.sequence <= listed->record.synced());
}

absl::StatusOr<Joined> Join(const std::filesystem::path& path, const OpenOptions& store,
                            const Ledger& ledger, const ClusterOptions& options,
                            const std::function<bool()>& is_stopped) {
  return Joiner(store, ledger, options, is_stopped).Run(path);
}

}  // namespace asof::server::cluster
