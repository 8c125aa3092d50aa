#include "core/read/prove.h"

#include <algorithm>
#include <functional>
#include <span>

#include "core/limits.h"
#include "core/proof/rewrites.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Fills in what an update has of its commit's own tree.
absl::Status ProveEntry(const log::Commit& commit, log::KeyView key, ProvenUpdate& update) {
  std::vector<log::Sha256> leaves;
  leaves.reserve(commit.entries.size());
  const log::Entry* found = nullptr;
  ASOF_RETURN_IF_ERROR(
      ForEachEntryLeaf(commit, [&](const log::Sha256& leaf, const log::Entry* entry) {
        if (entry != nullptr && entry->key.bytes == key.bytes) {
          found = entry;
          update.index = static_cast<uint32_t>(leaves.size());
        }
        leaves.push_back(leaf);
      }));
  if (found == nullptr)
    return DataLoss("the index has an update that commit ", commit.mark.sequence, " lacks");
  update.entries = static_cast<uint32_t>(leaves.size());
  update.kind = StoredKindOf(*found);
  update.key = key.bytes;
  update.payload = found->payload;
  const auto tree_of = [&](uint64_t begin, uint64_t end) {
    log::Frontier tree;
    for (const log::Sha256& leaf : std::span(leaves).subspan(begin, end - begin)) tree.Add(leaf);
    return tree;
  };
  ASOF_ASSIGN_OR_RETURN(update.entry_path,
                        log::ProveInclusion(tree_of(0, update.index), leaves.size(),
                                            [&](uint64_t begin, uint64_t end) {
                                              return tree_of(begin, end).Root();
                                            }));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Checkpointed> ReadCheckpoint(ReadView& view, Time now,
                                            const CheckpointOptions& options) {
  CommitTree& tree = view.commit_tree();
  ASOF_ASSIGN_OR_RETURN(const log::Mark last, view.journal().MarkAt(now));
  ASOF_ASSIGN_OR_RETURN(const log::HistoryTree whole, tree.TreeAt(last.sequence));
  Checkpointed result{CheckpointOf(view.journal(), whole), last.time, {}, {}};
  ASOF_ASSIGN_OR_RETURN(result.rewrites, ReadRewrites(view.index(), Time(), now));
  if (options.from_size == 0 || options.from_size >= whole.frontier.size()) return result;
  ASOF_ASSIGN_OR_RETURN(const log::HistoryTree old, tree.TreeAt(whole.skipped + options.from_size));
  ASOF_ASSIGN_OR_RETURN(
      result.consistency,
      log::ProveConsistency(old.frontier, whole.frontier.size(),
                            std::bind_front(&CommitTree::SubtreeRoot, &tree, whole.skipped)));
  return result;
}

absl::StatusOr<Prover> Prover::Start(const CallContext& context, std::shared_ptr<ReadView> view,
                                     const Target& target, Time now, const ProveOptions& options) {
  const log::Journal& journal = view->journal();
  Prover prover(context, std::move(view), target.key, now);
  ASOF_ASSIGN_OR_RETURN(const log::Mark last, journal.MarkAt(now));
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Tiled tiled, journal.ReadTile());
  prover.skipped_ = tiled.tile.before.skipped;
  const uint64_t size = options.size.value_or(last.sequence - prover.skipped_);
  if (size > last.sequence - prover.skipped_) {
    return absl::OutOfRangeError(Cat("the checkpoint has ", size, " commits, and the store only ",
                                     last.sequence - prover.skipped_));
  }
  ASOF_ASSIGN_OR_RETURN(prover.proof_.checkpoint,
                        prover.view_->commit_tree().CheckpointAt(prover.skipped_ + size));
  ASOF_RETURN_IF_ERROR(prover.ChooseTimes(target, options));
  return prover;
}

absl::Status Prover::ChooseTimes(const Target& target, const ProveOptions& options) {
  const log::Journal& journal = view_->journal();
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Based based, journal.ReadBase(key_));
  const Time after = std::max(options.since.value_or(Time()), based.horizon.last.mark.time);
  ASOF_ASSIGN_OR_RETURN(times_, view_->index().FindTimes(key_, {after, options.at.value_or(now_),
                                                                false, kProvenUpdatesMax + 1}));
  const uint64_t last_sequence = skipped_ + proof_.checkpoint.size;
  while (options.size && !times_.empty()) {
    ASOF_ASSIGN_OR_RETURN(const log::Mark mark, journal.MarkAt(times_.back()));
    if (mark.sequence <= last_sequence) break;
    if (options.at) {
      return FailedPrecondition("the update at ", FormatTime(mark.time),
                                " is later than the checkpoint, so it cannot be proved in that");
    }
    times_.pop_back();
  }
  if (times_.size() > kProvenUpdatesMax) {
    return Invalid(
        target.Describe(), " has over ", kProvenUpdatesMax,
        " updates in that span, which is the limit for a proof: choose fewer with `since`");
  }
  if (!times_.empty()) return absl::OkStatus();
  if (based.resource && !options.since) {
    return absl::OutOfRangeError(
        Cat("the updates of ", target.Describe(), " have been pruned, and cannot be proved"));
  }
  return absl::NotFoundError(Cat(target.Describe(), " has no update in that span"));
}

absl::StatusOr<log::Sha256> Prover::SubtreeRoot(uint64_t begin, uint64_t end) {
  if (const auto known = subtree_roots_.find({begin, end}); known != subtree_roots_.end())
    return known->second;
  ASOF_ASSIGN_OR_RETURN(const log::Sha256 root,
                        view_->commit_tree().SubtreeRoot(skipped_, begin, end));
  return subtree_roots_[{begin, end}] = root;
}

absl::Status Prover::Add(const log::Commit& commit) {
  ProvenUpdate update;
  update.sequence = commit.mark.sequence;
  update.time = commit.mark.time;
  update.author = commit.author;
  update.comment = commit.comment;
  update.schema_version = commit.schema_version;
  ASOF_RETURN_IF_ERROR(ProveEntry(commit, key_, update));
  ASOF_ASSIGN_OR_RETURN(const log::HistoryTree before,
                        view_->commit_tree().TreeAt(update.sequence - 1));
  ASOF_ASSIGN_OR_RETURN(update.commit_path,
                        log::ProveInclusion(before.frontier, proof_.checkpoint.size,
                                            std::bind_front(&Prover::SubtreeRoot, this)));
  if (!proof_.schemas.contains(commit.schema_version)) {
    ASOF_ASSIGN_OR_RETURN(std::string schema, view_->journal().ReadSchema(commit.schema_version));
    bytes_ += schema.size();
    proof_.schemas[commit.schema_version] = std::move(schema);
  }
  bytes_ += update.author.size() + update.comment.size() + update.key.size() +
            update.payload.size() +
            log::kDigestBytes * (update.entry_path.size() + update.commit_path.size());
  proof_.updates.push_back(std::move(update));
  // One update can always be proved, however large its schema is.
  if (proof_.updates.size() == 1) return absl::OkStatus();
  return Within("choose fewer updates with `since`", kProofLimit.Check("the proof", bytes_));
}

absl::StatusOr<Proof> Prover::Finish() {
  log::JournalReader reader(view_->journal());
  while (proof_.updates.size() < times_.size()) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, reader.At(times_[proof_.updates.size()]));
    ASOF_RETURN_IF_ERROR(Add(*commit));
    ASOF_RETURN_IF_ERROR(context_.Check());
  }
  return std::move(proof_);
}

}  // namespace asof::core
