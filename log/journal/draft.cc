#include "log/journal/draft.h"

namespace asof::log {

absl::StatusOr<JournalDraft> JournalDraft::Create(const std::filesystem::path& path,
                                                  const std::string& store_id,
                                                  const FileOptions& options) {
  ASOF_ASSIGN_OR_RETURN(std::unique_ptr<Journal> journal, Journal::Open(path, options, store_id));
  return JournalDraft(std::move(journal));
}

absl::Status JournalDraft::FlushIfFull() {
  constexpr size_t kDraftGroupBytes = 8 << 20;
  return group_.bytes() < kDraftGroupBytes ? absl::OkStatus() : Flush();
}

absl::Status JournalDraft::AddSchema(uint32_t version, std::string bytes) {
  group_.AddSchema(version, std::move(bytes));
  return FlushIfFull();
}

absl::Status JournalDraft::AddToBase(const BaseResource& resource) {
  group_.PutInBase(resource);
  return FlushIfFull();
}

absl::Status JournalDraft::AddTile(const Tile& tile) {
  group_.PutTile(tile);
  return FlushIfFull();
}

absl::Status JournalDraft::EndBase(const Horizon& horizon) {
  end_ = {horizon.last.mark, horizon.schema_version};
  group_.MoveHorizon(horizon);
  return Flush();
}

absl::Status JournalDraft::Add(const Commit& commit) {
  end_ = {commit.mark, commit.schema_version};
  group_.Add(commit);
  return FlushIfFull();
}

absl::Status JournalDraft::Finish() {
  absl::Status status = Flush();
  journal_.reset();
  return status;
}

absl::Status JournalDraft::CopySchemasAndBase(const Journal& source, const Edits& edits) {
  ASOF_ASSIGN_OR_RETURN(const Journal::End end, source.ReadEnd());
  ASOF_ASSIGN_OR_RETURN(const Horizon horizon, source.ReadHorizon());
  for (uint32_t version = 1; version <= end.schema_version; ++version) {
    ASOF_ASSIGN_OR_RETURN(std::string bytes, source.ReadSchema(version));
    ASOF_RETURN_IF_ERROR(AddSchema(version, std::move(bytes)));
  }
  ASOF_RETURN_IF_ERROR(
      source.ForEachInBase(KeyRange::All(), [&](BaseResource resource) -> absl::Status {
        ASOF_ASSIGN_OR_RETURN(const bool kept, edits.keeps ? edits.keeps(resource) : true);
        return kept ? AddToBase(resource) : absl::OkStatus();
      }));
  if (!horizon.is_pruned()) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(source.ForEachTile(std::bind_front(&JournalDraft::AddTile, this)));
  return EndBase(edits.horizon ? edits.horizon(horizon) : horizon);
}

absl::Status JournalDraft::CopyMilestones(const Journal& source, uint64_t until) {
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Milestone> milestone, source.MilestoneUpTo(until));
    if (!milestone) return absl::OkStatus();
    group_.PutMilestone(*milestone);
    ASOF_RETURN_IF_ERROR(FlushIfFull());
    until = milestone->sequence() - 1;
  }
}

absl::Status JournalDraft::Copy(const Journal& source, const Edits& edits,
                                const OnProgress& on_progress) {
  ASOF_ASSIGN_OR_RETURN(const Journal::End end, source.ReadEnd());
  ASOF_ASSIGN_OR_RETURN(const Horizon horizon, source.ReadHorizon());
  ASOF_RETURN_IF_ERROR(CopySchemasAndBase(source, edits));
  if (!edits.edit) ASOF_RETURN_IF_ERROR(CopyMilestones(source, end.mark.sequence));
  Commit edited;
  return source.ForEachCommit(horizon.last.mark, end.mark, on_progress, [&](const Commit& commit) {
    if (!edits.edit) return Add(commit);
    edited = commit;
    ASOF_RETURN_IF_ERROR(edits.edit(edited));
    return Add(edited);
  });
}

}  // namespace asof::log
