#include "core/operate/files.h"
#include "core/operate/verify.h"
#include "index/index_file.h"

namespace asof::core {

absl::StatusOr<Remade> Rebuild(const std::filesystem::path& path, const OnStage& on_stage) {
  std::shared_ptr<log::Directory> directory;
  {
    ASOF_ASSIGN_OR_RETURN(const Archive archive, Archive::Open(path, Archive::Use::kAlone));
    Verified verified;
    ASOF_RETURN_IF_ERROR(VerifyJournal(archive, on_stage, verified));
    directory = archive.directory;
    // An index that is ahead is the only sign that commits are lost, and their only copy.
    const absl::Status index =
        index::OpenIndexFile(directory->index_path(), {.read_only = true}, *archive.journal)
            .status();
    if (index::IsAhead(index))
      return DataLoss(index.message(), "; to go on without them, remove the index");
  }
  ASOF_RETURN_IF_ERROR(log::RemoveFile(directory->index_path()));
  ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Engine> engine, OpenFolded(directory, on_stage));
  return Remade::Of(*engine);
}

}  // namespace asof::core
