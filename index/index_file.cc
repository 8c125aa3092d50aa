#include "index/index_file.h"

#include "log/updates/chunk.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

constexpr Cause kIndexIsAhead("asof.index_is_ahead");
constexpr size_t kLoadedBytesMax = 32 << 20;  // The most of the base that one transaction loads.

absl::Status CheckAgainstJournal(const log::LmdbFile& file, const std::string& path,
                                 const log::Progress& progress, const log::Journal& journal) {
  if (progress.store_id != journal.store_id()) return file.Damaged("it belongs to another store");
  const absl::StatusOr<log::Mark> held = journal.MarkAt(progress.reached.time);
  if (absl::IsOutOfRange(held.status())) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(held.status());
  if (*held == progress.reached) return absl::OkStatus();
  return kIndexIsAhead.Mark(
      DataLoss(path, " holds commit ", progress.reached.sequence,
               ", which the journal lacks: the journal is damaged, or is an older copy"));
}

// Fills an empty index from the journal's base. The progress moves to the horizon only in the last
// transaction, so after a crash the loading starts again.
absl::StatusOr<log::Progress> LoadBase(log::LmdbFile& file, const log::Journal& journal,
                                       const log::Horizon& horizon) {
  log::Progress progress{journal.store_id(), {}, {}};
  log::KeyRange rest = log::KeyRange::All();
  log::ChunkWriter head;
  for (bool more = true; more;) {
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Write(file));
    for (size_t bytes = 0; more && bytes < kLoadedBytesMax;) {
      ASOF_ASSIGN_OR_RETURN(const std::vector<log::BaseResource> resources, journal.ScanBase(rest));
      more = !resources.empty();
      for (const log::BaseResource& resource : resources) {
        head.Start({resource.time, resource.state});
        ASOF_RETURN_IF_ERROR(log.PutHead(resource.key, head.bytes()));
        progress.heads.Note(resource.key, head.bytes().size());
        bytes += resource.key.bytes().size() + head.bytes().size();
      }
    }
    if (!more) progress.materialized = progress.reached = horizon.last.mark;
    ASOF_RETURN_IF_ERROR(log.PutFloor(horizon.last.mark.time));
    ASOF_RETURN_IF_ERROR(log.PutProgress(progress));
    ASOF_RETURN_IF_ERROR(log.Commit());
  }
  return progress;
}

}  // namespace

bool IsAhead(const absl::Status& status) { return kIndexIsAhead.IsCauseOf(status); }

absl::StatusOr<std::optional<log::Progress>> ReadProgress(log::LmdbFile& file) {
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Read(file));
  return log.GetProgress();
}

absl::StatusOr<IndexFile> OpenIndexFile(const std::filesystem::path& path, log::FileOptions options,
                                        const log::Journal& journal) {
  // The horizon is read before the progress. A writer in another process never moves the horizon
  // past the progress, so in this order a sound index cannot seem to be behind.
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, journal.ReadHorizon());
  options.like = journal.file().path();
  IndexFile opened;
  ASOF_ASSIGN_OR_RETURN(opened.file, log::UpdateLog::OpenFile(path, options));
  if (!options.read_only) ASOF_RETURN_IF_ERROR(opened.file->TakeOver());
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::Progress> progress, ReadProgress(*opened.file));
  if (progress)
    ASOF_RETURN_IF_ERROR(CheckAgainstJournal(*opened.file, path.string(), *progress, journal));
  if (progress && progress->materialized.sequence >= horizon.last.mark.sequence) {
    opened.progress = *progress;
    return opened;
  }
  opened.is_blank = options.read_only && !progress;
  if (opened.is_blank) return opened;
  if (options.read_only)
    return FailedPrecondition(path.string(),
                              " is incomplete: `asof rebuild`, or the next writer, rebuilds it");
  if (progress) {
    opened.file.reset();
    ASOF_RETURN_IF_ERROR(log::RemoveFile(path));
    ASOF_ASSIGN_OR_RETURN(opened.file, log::UpdateLog::OpenFile(path, options));
  }
  ASOF_ASSIGN_OR_RETURN(opened.progress, LoadBase(*opened.file, journal, horizon));
  return opened;
}

}  // namespace asof::index
