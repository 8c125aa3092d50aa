#include "core/backfill/relabel.h"

#include "asof/types.h"
#include "core/merge/canonical.h"
#include "core/merge/written_update.h"
#include "core/write/prepare.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Prepares an entry's write again as `now`, as a replay of its dump would.
absl::StatusOr<PreparedWrite> PrepareAs(const Model& now, const Model& then,
                                        const log::Entry& entry) {
  const std::optional<WrittenUpdate> update = WrittenUpdate::Of(then, entry);
  if (!update) return Prepare(now, entry.kind, entry.payload);
  return PrepareUpdate(now, update->value, update->mask, update->Options(now));
}

}  // namespace

absl::Status Relabeler::OpenIndex() {
  const log::Journal& journal = *archive_.journal;
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal.ReadEnd());
  ASOF_ASSIGN_OR_RETURN(index_, index::Index::Open(archive_.directory->index_path(),
                                                   {.read_only = true,
                                                    .tail_bytes_max = OpenOptions().tail_bytes_max},
                                                   journal, archive_.catalog->Rules()));
  return index_->Follow(end.mark);
}

absl::Status Relabeler::Relabel(log::Commit& commit, const Schema& schema) {
  payloads_.clear();
  for (log::Entry& entry : commit.entries) {
    if (IsBookkeeping(entry.key)) continue;
    if (!index_) ASOF_RETURN_IF_ERROR(OpenIndex());
    ASOF_RETURN_IF_ERROR(RelabelEntry(commit, schema, entry));
  }
  commit.schema_version = schema.version();
  return absl::OkStatus();
}

absl::StatusOr<std::string> Relabeler::StateAfter(const log::Update& update,
                                                  log::KeyView key) const {
  std::string state;
  ASOF_RETURN_IF_ERROR(index_->Gather(key, update.time - log::kTick, [&](index::Replay replay) {
    replay.Add(update);
    return replay.Merge(index_->merge(), key, state);
  }));
  return state;
}

absl::Status Relabeler::RelabelEntry(const log::Commit& commit, const Schema& schema,
                                     log::Entry& entry) {
  ASOF_ASSIGN_OR_RETURN(const Model* then,
                        archive_.catalog->ModelAt(commit.schema_version, entry.key));
  const Model* const now = schema.FindModel(then->id);
  if (now == nullptr) return then->Removed();
  if (entry.kind == log::UpdateKind::kDelete) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(std::string wanted, StateAfter(commit.UpdateOf(entry), entry.key));
  ASOF_ASSIGN_OR_RETURN(const PreparedWrite write, PrepareAs(*now, *then, entry));
  std::string storage;
  const log::Entry again = write.entry(storage);
  ASOF_ASSIGN_OR_RETURN(
      const std::string state,
      StateAfter({commit.mark.time, again.payload, schema.version(), again.kind}, entry.key));
  if (state == wanted) {
    entry = {entry.key, again.kind, payloads_.emplace_front(again.payload), again.manner};
    return absl::OkStatus();
  }
  if (Canonicalize(*now->plan, wanted).value_or("") != wanted) {
    return FailedPrecondition(
        "the schema has since changed the order of a list in ", then->Describe(wanted),
        ", so its state at ", FormatTime(commit.mark.time),
        " cannot be kept exactly after the snapshots: backfill into a store of its own");
  }
  entry = {entry.key, log::UpdateKind::kReplace, payloads_.emplace_front(std::move(wanted))};
  return absl::OkStatus();
}

}  // namespace asof::core
