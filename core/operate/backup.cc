#include "core/operate/files.h"
#include "log/journal/draft.h"

namespace asof::core {
namespace {

namespace fs = std::filesystem;

absl::StatusOr<Remade> Fill(const Archive& archive, log::Directory& target,
                            const OnStage& on_stage) {
  ASOF_RETURN_IF_ERROR(archive.CheckNoCommitsAreLost());
  const log::FileOptions options{.like = archive.directory->journal_path()};
  ASOF_ASSIGN_OR_RETURN(
      log::JournalDraft draft,
      log::JournalDraft::Create(target.journal_path(), archive.journal->store_id(), options));
  draft.Compact();
  ASOF_RETURN_IF_ERROR(draft.Copy(*archive.journal, {}, Stage(on_stage, "Copying")));
  ASOF_RETURN_IF_ERROR(draft.Finish());
  ASOF_RETURN_IF_ERROR(log::LmdbFile::Open(target.index_path(), options).status());
  ASOF_RETURN_IF_ERROR(target.FinishCreating());
  ASOF_ASSIGN_OR_RETURN(const auto journal,
                        log::Journal::Open(target.journal_path(), {.read_only = true}));
  ASOF_ASSIGN_OR_RETURN(const auto index,
                        index::IndexFiles::Open(target.index_path(), true, *journal));
  return Remade::Of(*journal, *index);
}

}  // namespace

absl::StatusOr<Remade> Remade::Of(const log::Journal& journal, const index::IndexFiles& index) {
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, journal.ReadHorizon());
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal.ReadEnd());
  ASOF_ASSIGN_OR_RETURN(const log::FileSize journal_size, journal.file().Measure());
  ASOF_ASSIGN_OR_RETURN(const index::IndexFiles::Stored index_size, index.Measure());
  return Remade{end.mark.sequence - horizon.last.mark.sequence, end.mark.time,
                journal_size.bytes + index_size.bytes};
}

absl::StatusOr<Remade> Backup(const fs::path& path, const fs::path& to, const OnStage& on_stage) {
  ASOF_ASSIGN_OR_RETURN(const Archive archive, Archive::Open(path, Archive::Use::kBeside));
  std::error_code error;
  const auto occupied = [&] {
    return absl::AlreadyExistsError(
        Cat(to.string(), " is not empty: a backup needs a directory of its own"));
  };
  if (fs::exists(to, error) && (!fs::is_directory(to, error) || !fs::is_empty(to, error)))
    return occupied();
  ASOF_ASSIGN_OR_RETURN(const auto target,
                        log::Directory::Open(to, log::Directory::Access::kCreateOrWrite));
  if (!target->is_new()) return occupied();
  absl::StatusOr<Remade> made = Fill(archive, *target, on_stage);
  if (!made.ok()) target->RemoveFiles();
  return made;
}

}  // namespace asof::core
