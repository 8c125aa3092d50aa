#include "core/operate/files.h"
#include "index/index_file.h"
#include "log/draft.h"

namespace asof::core {
namespace {

namespace fs = std::filesystem;

// All of it is read in one transaction, so while it lasts, a writer's folds make the file grow.
absl::Status CopyIndex(const Archive& archive, const fs::path& to,
                       const log::OnProgress& on_progress) {
  constexpr size_t kCopiedBytesMax = 32 << 20;
  ASOF_ASSIGN_OR_RETURN(
      const index::IndexFile index,
      index::OpenIndexFile(archive.directory->index_path(), {.read_only = true}, *archive.journal));
  ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<log::LmdbFile> copy, log::LmdbFile::Open(to, {}));
  ASOF_ASSIGN_OR_RETURN(log::Transaction source, index.file->BeginRead());
  const uint64_t total = source.CountRows();
  ASOF_ASSIGN_OR_RETURN(std::optional<log::Row> row, source.Seek(""));
  for (uint64_t done = 0; row; on_progress(done, total)) {
    ASOF_ASSIGN_OR_RETURN(log::Transaction target, copy->BeginWrite());
    for (size_t bytes = 0; row && bytes < kCopiedBytesMax; ++done) {
      ASOF_RETURN_IF_ERROR(target.Append(row->key, row->value));
      bytes += row->key.size() + row->value.size();
      ASOF_ASSIGN_OR_RETURN(row, source.Next());
    }
    ASOF_RETURN_IF_ERROR(target.Commit());
  }
  return absl::OkStatus();
}

absl::StatusOr<Remade> Fill(const Archive& archive, const std::shared_ptr<log::Directory>& target,
                            const OnStage& on_stage) {
  // The index comes first, so that the journal reaches at least as far. One that cannot be copied
  // is rebuilt.
  if (!CopyIndex(archive, target->index_path(), Stage(on_stage, "Copying the index", "rows")).ok())
    ASOF_RETURN_IF_ERROR(log::RemoveFile(target->index_path()));
  ASOF_ASSIGN_OR_RETURN(
      log::JournalDraft draft,
      log::JournalDraft::Create(target->journal_path(), archive.journal->store_id()));
  ASOF_RETURN_IF_ERROR(draft.Copy(*archive.journal, {}, Stage(on_stage, "Copying the journal")));
  ASOF_RETURN_IF_ERROR(draft.Finish());
  ASOF_RETURN_IF_ERROR(target->FinishCreating());
  ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Engine> engine, OpenFolded(target, on_stage));
  return Remade::Of(*engine);
}

}  // namespace

absl::StatusOr<Remade> Remade::Of(Engine& engine) {
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, engine.journal().ReadHorizon());
  ASOF_ASSIGN_OR_RETURN(const log::FileSize journal, engine.journal().file().Measure());
  ASOF_ASSIGN_OR_RETURN(const log::FileSize index, engine.index().file().Measure());
  const log::Mark last = engine.index().last();
  return Remade{last.sequence - horizon.last.mark.sequence, last.time, journal.bytes + index.bytes};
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
  absl::StatusOr<Remade> made = Fill(archive, target, on_stage);
  if (!made.ok()) target->RemoveFiles();
  return made;
}

}  // namespace asof::core
