#include "core/operate/verify_tree.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "core/proof/check.h"
#include "core/proof/commit_tree.h"
#include "core/proof/erased_hashes.h"
#include "core/proof/rewrites.h"
#include "log/util/status.h"

namespace asof::core {

absl::Status TreeCheck::Start() {
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Tiled first, journal_.ReadTile(0));
  ASOF_RETURN_IF_ERROR(CheckHasNoFalseBase(first.horizon));
  tree_ = first.tile.before;
  NoteRoot();
  result_.forgotten_commits = tree_.sequence();
  result_.pruned_commits = first.horizon.last.mark.sequence;
  if (first.horizon.is_pruned()) result_.pruned_before = first.horizon.oldest;
  ASOF_RETURN_IF_ERROR(journal_.ForEachTile(std::bind_front(&TreeCheck::AddTile, this)));
  ASOF_RETURN_IF_ERROR(journal_.ForEachInBase(RewriteKeys(), [&](const log::BaseResource& record) {
    ASOF_ASSIGN_OR_RETURN(result_.rewrites.emplace_back(), DecodeRewrite(record.state));
    return absl::OkStatus();
  }));
  return ListMilestones();
}

// No hash covers the base, so one that stands for no pruned commit could hold anything unannounced.
absl::Status TreeCheck::CheckHasNoFalseBase(const log::Horizon& horizon) {
  if (horizon.is_pruned()) return absl::OkStatus();
  log::KeyRange all = log::KeyRange::All();
  ASOF_ASSIGN_OR_RETURN(const std::vector<log::BaseResource> base, journal_.ScanBase(all));
  // A first prune that was cut short has only a draft, which this does not see.
  if (!base.empty() || horizon.Encode() != log::Horizon().Encode())
    altered_.Update(DataLoss("the journal was altered: it has pruned state, but no pruned commit"));
  return absl::OkStatus();
}

absl::Status TreeCheck::AddTile(const log::Tile& tile) {
  if (tile.before != tree_)
    return journal_.file().Damaged("the hashes of its pruned commits do not fit together");
  for (const log::Sha256& leaf : tile.leaves) AddLeaf(leaf);
  return absl::OkStatus();
}

absl::Status TreeCheck::ListMilestones() {
  for (uint64_t until = UINT64_MAX;;) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<log::Milestone> milestone,
                          journal_.MilestoneUpTo(until));
    if (!milestone || milestone->sequence() <= tree_.sequence()) return absl::OkStatus();
    until = milestones_.emplace_back(milestone->sequence()) - 1;
  }
}

void TreeCheck::AddLeaf(const log::Sha256& leaf) {
  tree_.frontier.Add(leaf);
  NoteRoot();
}

void TreeCheck::NoteRoot() {
  if (expected_ && expected_->size == tree_.frontier.size())
    root_at_expected_ = tree_.frontier.Root();
}

absl::Status TreeCheck::Add(const log::Commit& commit) {
  ASOF_ASSIGN_OR_RETURN(const log::Sha256 leaf, hasher_.LeafOf(commit));
  if (!milestones_.empty() && milestones_.back() == commit.mark.sequence) {
    milestones_.pop_back();
    ASOF_ASSIGN_OR_RETURN(const std::optional<log::Milestone> stored,
                          journal_.MilestoneUpTo(commit.mark.sequence));
    if (stored != log::Milestone{{tree_, leaf}, commit.mark.time}) {
      altered_.Update(DataLoss("the journal was altered: its commits up to ",
                               FormatTime(commit.mark.time),
                               " do not match the hashes that it has stored"));
    }
  }
  AddLeaf(leaf);
  ASOF_RETURN_IF_ERROR(AddErased(commit));
  ASOF_ASSIGN_OR_RETURN(std::optional<Rewrite> rewrite, RewriteIn(commit));
  if (!rewrite) return absl::OkStatus();
  if (rewrite->keeps_proofs) {
    const auto ended = open_chains_.extract(ChainOfRewrite(commit.entries.back().payload));
    if (ended) result_.unrecorded_erasures -= ended.mapped();
  }
  result_.rewrites.push_back(*std::move(rewrite));
  return absl::OkStatus();
}

absl::Status TreeCheck::AddErased(const log::Commit& commit) {
  ASOF_ASSIGN_OR_RETURN(const ErasedHashes erased, ErasedHashes::In(commit));
  for (const ErasedHashes::Erased& entry : erased.entries) {
    ++result_.erased_updates;
    ++result_.unrecorded_erasures;
    const auto before = open_chains_.extract(entry.chain);
    open_chains_[entry.ChainAfter()] = 1 + (before ? before.mapped() : 0);
  }
  return absl::OkStatus();
}

Recomputed TreeCheck::Finish() {
  result_.checkpoint = CheckpointOf(journal_, tree_);
  return result_;
}

absl::Status TreeCheck::Verdict() const {
  if (!expected_) return altered_;
  const bool is_own = expected_->origin == result_.checkpoint.origin;
  if (is_own && root_at_expected_ && log::BytesOf(*root_at_expected_) == expected_->root)
    return altered_;
  if (is_own && expected_->size == 0 && log::BytesOf(log::Frontier().Root()) == expected_->root)
    return altered_;
  if (is_own && !root_at_expected_ && expected_->size < result_.checkpoint.size)
    return CannotBeChecked(Forgotten(result_.forgotten_commits));
  return DoesNotContinue(*expected_, result_.checkpoint, result_.rewrites);
}

}  // namespace asof::core
