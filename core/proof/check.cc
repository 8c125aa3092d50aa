#include "core/proof/check.h"

#include <map>
#include <optional>

#include "core/proof/commit_tree.h"
#include "core/proof/leaf.h"
#include "core/proof/rewrites.h"
#include "core/text/utf8.h"
#include "log/merkle/proofs.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

bool IsInHistory(const ProvenUpdate& update, const log::Sha256& schema, const Checkpoint& history) {
  // Larger ones would be cut off as they are hashed.
  if (update.kind > UINT8_MAX || update.key.size() > UINT16_MAX) return false;
  const std::optional<log::Sha256> entries_root = log::RootFromInclusion(
      EntryLeaf(static_cast<uint8_t>(update.kind), update.key, update.payload), update.index,
      update.entries, update.entry_path);
  const uint64_t skipped = SkippedBy(history.origin);
  if (!entries_root || update.sequence <= skipped) return false;
  const CommitSummary commit{{update.time, update.sequence},
                             update.entries,
                             schema,
                             SignatureHash(update.author, update.comment),
                             *entries_root};
  const std::optional<log::Sha256> root = log::RootFromInclusion(
      commit.Leaf(), update.sequence - skipped - 1, history.size, update.commit_path);
  return root && log::BytesOf(*root) == history.root;
}

}  // namespace

absl::Status CheckProof(const Proof& proof) {
  if (proof.updates.empty()) return DataLoss("the proof has no updates");
  std::map<uint32_t, log::Sha256> schemas;
  for (const auto& [version, stored] : proof.schemas)
    schemas[version] = SchemaHash(version, stored);
  uint64_t last_sequence = 0;
  for (const ProvenUpdate& update : proof.updates) {
    const auto refuse = [&](const auto&... why) {
      return DataLoss("the update at ", FormatTime(update.time), " ", why...);
    };
    const auto schema = schemas.find(update.schema_version);
    if (schema == schemas.end())
      return refuse("has schema ", update.schema_version, ", which the proof lacks");
    if (!IsInHistory(update, schema->second, proof.checkpoint))
      return refuse("is not in the history of the checkpoint");
    if (update.key != proof.updates.front().key) return refuse("is of another resource");
    if (update.sequence <= last_sequence) return refuse("is repeated, or out of order");
    last_sequence = update.sequence;
  }
  return absl::OkStatus();
}

absl::Status CheckContinues(const Checkpoint& old, const Checkpointed& now) {
  const std::optional<log::Sha256> old_root = log::ToSha256(old.root);
  const std::optional<log::Sha256> root = log::ToSha256(now.checkpoint.root);
  if (old.origin == now.checkpoint.origin && old_root && root &&
      log::IsConsistent(old.size, *old_root, now.checkpoint.size, *root, now.consistency))
    return absl::OkStatus();
  return DoesNotContinue(old, now.checkpoint, now.rewrites);
}

absl::Status CannotBeChecked(const absl::Status& forgotten) {
  return FailedPrecondition("the checkpoint can no longer be checked, since ", forgotten.message());
}

absl::Status DoesNotContinue(const Checkpoint& old, const Checkpoint& now,
                             std::span<const Rewrite> rewrites) {
  if (old.origin != now.origin) {
    return DataLoss("the checkpoint is of another store: its origin is ", Quoted(old.origin),
                    ", and this store's is ", Quoted(now.origin));
  }
  if (old.size > now.size) {
    return DataLoss("the store does not continue the checkpoint: it has only ", now.size,
                    " of its ", old.size,
                    " commits, so it is an older copy, or commits were removed");
  }
  std::string causes;
  for (const Rewrite& rewrite : rewrites) {
    if (rewrite.keeps_proofs || rewrite.before.size < old.size) continue;
    causes += Cat(causes.empty() ? "" : ", and ", Describe(rewrite),
                  rewrite.before == old ? ", which began from this very checkpoint" : "");
  }
  return DataLoss("the store does not continue the checkpoint: its first ", old.size,
                  " commits are not the same. ",
                  causes.empty() ? "No erase, backfill or retime is on record that would explain it"
                                 : Cat("The store has a record of ", causes,
                                       ". That does not show that nothing else was changed"));
}

}  // namespace asof::core
