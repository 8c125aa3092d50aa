#include "server/cluster/history_check.h"

#include <algorithm>
#include <string>
#include <utility>

#include "core/proof/leaf.h"
#include "log/util/status.h"

namespace asof::server::cluster {
namespace {

absl::Status DiffersUpTo(uint64_t sequence) {
  return Differs(Cat("its first ", sequence, " commits are not all the same as the cluster's"));
}

// Adds the commits of a parcel that follow `tree`, up to the commit `until`.
absl::Status HashOnto(const records::Parcel& parcel, uint64_t until, const Replica& replica,
                      log::HistoryTree& tree) {
  const log::Journal& journal = replica.engine().journal();
  const uint32_t schema_held = replica.engine().schema().version();
  // The hasher takes its schemas from the store, so those are compared by their bytes.
  for (const auto& [version, schema] : parcel.schemas()) {
    if (version > schema_held) continue;
    ASOF_ASSIGN_OR_RETURN(const std::string own, journal.ReadSchema(version));
    if (own != schema) return Differs(Cat("version ", version, " of its schema is different"));
  }
  core::CommitHasher hasher(journal);
  return ForEachCommitIn(parcel, [&](const log::Commit& commit) -> absl::Status {
    if (tree.sequence() == until || commit.mark.sequence != tree.sequence() + 1)
      return absl::OkStatus();
    if (commit.schema_version > schema_held) return DiffersUpTo(until);
    ASOF_ASSIGN_OR_RETURN(const log::Sha256 leaf, hasher.LeafOf(commit));
    tree.frontier.Add(leaf);
    return absl::OkStatus();
  });
}

}  // namespace

absl::Status HistoryCheck::CompareWithEtcd(uint64_t held, const Replica& replica) {
  std::optional<log::HistoryTree> tree;
  for (std::optional<uint64_t> hashed; true; hashed = tree->sequence()) {
    ASOF_ASSIGN_OR_RETURN(const View view, ledger_.Read(hashed));
    const uint64_t trimmed = view.trimmed.last().sequence();
    if (held < trimmed) return absl::OkStatus();
    const uint64_t until = std::min(held, view.head.last().sequence());
    // etcd may also have been trimmed, or rolled back, since the last read.
    if (!hashed || *hashed < trimmed || *hashed > until) {
      ASOF_ASSIGN_OR_RETURN(tree, TreeAtTrimmed(view, replica));
      is_done_ = !tree;
      if (is_done_) return absl::OkStatus();
    } else {
      for (const records::Parcel& parcel : view.parcels)
        ASOF_RETURN_IF_ERROR(HashOnto(parcel, until, replica, *tree));
      if (tree->sequence() == *hashed && *hashed < until)
        return absl::UnavailableError("etcd was trimmed while this store was being compared");
    }
    if (tree->sequence() == until) return Conclude(*tree, replica);
  }
}

absl::Status HistoryCheck::CompareWith(const records::Tree& given, const Replica& replica) {
  ASOF_ASSIGN_OR_RETURN(const bool starts_alike, StartsAlike(given, replica));
  is_done_ = !starts_alike;
  if (is_done_) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const log::HistoryTree tree, FromRecord(given));
  return Conclude(tree, replica);
}

absl::Status HistoryCheck::CompareStarts(const View& view, const Replica& replica) {
  if (!view.trimmed.has_tree() || std::exchange(has_compared_starts_, true))
    return absl::OkStatus();
  return StartsAlike(view.trimmed.tree(), replica).status();
}

absl::StatusOr<std::optional<log::HistoryTree>> HistoryCheck::TreeAtTrimmed(
    const View& view, const Replica& replica) {
  // A leader of version 0.1 records no tree.
  if (view.trimmed.has_tree()) {
    ASOF_ASSIGN_OR_RETURN(const bool starts_alike, StartsAlike(view.trimmed.tree(), replica));
    if (starts_alike) return FromRecord(view.trimmed.tree());
  }
  // With the store's own tree, at least the commits that etcd still has are compared.
  return replica.TreeAt(view.trimmed.last().sequence());
}

absl::StatusOr<bool> HistoryCheck::StartsAlike(const records::Tree& tree, const Replica& replica) {
  ASOF_ASSIGN_OR_RETURN(const uint64_t skipped, replica.Skipped());
  if (skipped == tree.skipped()) return true;
  if (!std::exchange(has_warned_, true)) {
    options_.warn(Cat("this store's Merkle tree starts at commit ", skipped + 1,
                      " and another node's at commit ", tree.skipped() + 1,
                      ", since release 0.1.0 kept no hashes of what it pruned. So their histories ",
                      "cannot be compared, and their checkpoints differ. To mend that, give the ",
                      "node whose tree starts later an empty --data"));
  }
  return false;
}

absl::Status HistoryCheck::Conclude(const log::HistoryTree& tree, const Replica& replica) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::HistoryTree> own, replica.TreeAt(tree.sequence()));
  if (own && *own != tree) return DiffersUpTo(tree.sequence());
  is_done_ = true;
  return absl::OkStatus();
}

}  // namespace asof::server::cluster
