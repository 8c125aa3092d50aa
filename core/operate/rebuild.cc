#include "core/operate/files.h"
#include "core/operate/verify.h"

namespace asof::core {

absl::StatusOr<Remade> Rebuild(const std::filesystem::path& path, const OnStage& on_stage) {
  std::shared_ptr<log::Directory> directory;
  {
    ASOF_ASSIGN_OR_RETURN(const Archive archive, Archive::Open(path, Archive::Use::kAlone));
    Verified verified;
    ASOF_RETURN_IF_ERROR(VerifyJournal(archive, on_stage, verified));
    directory = archive.directory;
    ASOF_RETURN_IF_ERROR(archive.CheckNoCommitsAreLost());
  }
  ASOF_RETURN_IF_ERROR(directory->RemoveIndex(false));
  ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Engine> engine,
                        OpenMaterialized(directory, on_stage));
  return Remade::Of(engine->journal(), engine->index().files());
}

}  // namespace asof::core
