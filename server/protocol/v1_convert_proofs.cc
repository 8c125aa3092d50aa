#include "server/protocol/v1_convert_proofs.h"

#include <utility>

namespace asof::server {
namespace {

v1::Rewrite::Kind RewriteKindInV1(Rewrite::Kind kind) {
  if (kind == Rewrite::Kind::kBackfill) return v1::Rewrite::BACKFILL;
  return kind == Rewrite::Kind::kRetime ? v1::Rewrite::RETIME : v1::Rewrite::ERASE;
}

Rewrite::Kind RewriteKindOf(v1::Rewrite::Kind kind) {
  if (kind == v1::Rewrite::BACKFILL) return Rewrite::Kind::kBackfill;
  return kind == v1::Rewrite::RETIME ? Rewrite::Kind::kRetime : Rewrite::Kind::kErase;
}

void AddProven(ProvenUpdate update, v1::Proof& proof) {
  v1::ProvenUpdate& out = *proof.add_updates();
  out.set_sequence(update.sequence);
  ToV1(update.time, *out.mutable_time());
  out.set_author(std::move(update.author));
  out.set_comment(std::move(update.comment));
  out.set_schema_version(update.schema_version);
  out.set_entries(update.entries);
  out.set_index(update.index);
  out.set_kind(update.kind);
  out.set_key(std::move(update.key));
  out.set_payload(std::move(update.payload));
  Assign(update.entry_path, out.mutable_entry_path());
  Assign(update.commit_path, out.mutable_commit_path());
}

ProvenUpdate ProvenIn(v1::ProvenUpdate& update) {
  return {.sequence = update.sequence(),
          .time = FromV1(update.time()),
          .author = update.author(),
          .comment = update.comment(),
          .schema_version = update.schema_version(),
          .entries = update.entries(),
          .index = update.index(),
          .kind = update.kind(),
          .key = update.key(),
          .payload = std::move(*update.mutable_payload()),
          .entry_path = ToVector(update.entry_path()),
          .commit_path = ToVector(update.commit_path())};
}

}  // namespace

void ToV1(const CheckpointOptions& options, v1::GetCheckpointRequest& out) {
  out.set_from_size(options.from_size);
}

CheckpointOptions OptionsIn(const v1::GetCheckpointRequest& request) {
  return {.from_size = request.from_size()};
}

void ToV1(const ProveOptions& options, v1::ProveRequest& out) {
  if (options.at) ToV1(*options.at, *out.mutable_at());
  if (options.since) ToV1(*options.since, *out.mutable_since());
  if (options.size) out.set_size(*options.size);
}

ProveOptions OptionsIn(const v1::ProveRequest& request) {
  return {.at = ASOF_OPTIONAL_TIME(request, at),
          .since = ASOF_OPTIONAL_TIME(request, since),
          .size = ASOF_OPTIONAL(request, size)};
}

void ToV1(const Checkpoint& checkpoint, v1::Checkpoint& out) {
  out.set_origin(checkpoint.origin);
  out.set_size(checkpoint.size);
  out.set_root(checkpoint.root);
}

Checkpoint FromV1(const v1::Checkpoint& checkpoint) {
  return {checkpoint.origin(), checkpoint.size(), checkpoint.root()};
}

void ToV1(const Rewrite& rewrite, v1::Rewrite& out) {
  out.set_kind(RewriteKindInV1(rewrite.kind));
  ToV1(rewrite.time, *out.mutable_time());
  out.set_author(rewrite.author);
  out.set_comment(rewrite.comment);
  out.set_model(rewrite.model);
  out.set_count(rewrite.count);
  out.set_keeps_proofs(rewrite.keeps_proofs);
  ToV1(rewrite.before, *out.mutable_before());
}

Rewrite FromV1(const v1::Rewrite& rewrite) {
  return {.kind = RewriteKindOf(rewrite.kind()),
          .time = FromV1(rewrite.time()),
          .author = rewrite.author(),
          .comment = rewrite.comment(),
          .model = rewrite.model(),
          .count = rewrite.count(),
          .keeps_proofs = rewrite.keeps_proofs(),
          .before = FromV1(rewrite.before())};
}

void ToV1(const Checkpointed& checkpointed, v1::Checkpointed& out) {
  ToV1(checkpointed.checkpoint, *out.mutable_checkpoint());
  ToV1(checkpointed.time, *out.mutable_time());
  Assign(checkpointed.consistency, out.mutable_consistency());
  for (const Rewrite& rewrite : checkpointed.rewrites) ToV1(rewrite, *out.add_rewrites());
}

Checkpointed FromV1(const v1::Checkpointed& checkpointed) {
  Checkpointed out{FromV1(checkpointed.checkpoint()),
                   FromV1(checkpointed.time()),
                   ToVector(checkpointed.consistency()),
                   {}};
  out.rewrites.reserve(static_cast<size_t>(checkpointed.rewrites_size()));
  for (const v1::Rewrite& rewrite : checkpointed.rewrites())
    out.rewrites.push_back(FromV1(rewrite));
  return out;
}

void ToV1(Proof proof, v1::Proof& out) {
  ToV1(proof.checkpoint, *out.mutable_checkpoint());
  for (auto& [version, stored] : proof.schemas) {
    v1::ProvenSchema& schema = *out.add_schemas();
    schema.set_version(version);
    schema.set_stored(std::move(stored));
  }
  for (ProvenUpdate& update : proof.updates) AddProven(std::move(update), out);
}

Proof FromV1(v1::Proof& proof) {
  Proof out{FromV1(proof.checkpoint()), {}, {}};
  for (v1::ProvenSchema& schema : *proof.mutable_schemas())
    out.schemas[schema.version()] = std::move(*schema.mutable_stored());
  out.updates.reserve(static_cast<size_t>(proof.updates_size()));
  for (v1::ProvenUpdate& update : *proof.mutable_updates()) out.updates.push_back(ProvenIn(update));
  return out;
}

}  // namespace asof::server
