#include "index/index_files.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <random>
#include <set>
#include <utility>

#include "log/layer_names.h"
#include "log/util/crash_point.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

namespace fs = std::filesystem;

constexpr Cause kIndexIsAhead("asof.index_is_ahead");
constexpr Cause kLayerIsMissing("asof.layer_is_missing");

// The manifest needs little address space. LMDB maps all of a larger file of format 1 anyway.
constexpr size_t kManifestMapBytes = 64 << 20;

uint64_t NewLayerId() {
  std::random_device random;
  return std::uniform_int_distribution<uint64_t>()(random);
}

}  // namespace

absl::StatusOr<std::unique_ptr<IndexFiles>> IndexFiles::Open(const fs::path& path, bool read_only,
                                                             const log::Journal& journal) {
  // The horizon is read before the manifest. A writer in another process never moves the horizon
  // past the index, so in this order a sound index cannot seem to be behind.
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, journal.ReadHorizon());
  std::unique_ptr<IndexFiles> files(new IndexFiles(path, read_only, journal));
  ASOF_RETURN_IF_ERROR(files->OpenManifest());
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::Manifest> manifest,
                        log::Manifest::Read(*files->manifest_));
  if (manifest) ASOF_RETURN_IF_ERROR(files->CheckAgainstJournal(*manifest));
  const bool is_current = manifest && !manifest->is_of_format_1();
  if (is_current && manifest->materialized().sequence >= horizon.last.mark.sequence) {
    ASOF_RETURN_IF_ERROR(files->Reload());
  } else if (is_current && read_only) {
    return FailedPrecondition(path.string(),
                              " is incomplete: `asof rebuild`, or the next writer, rebuilds it");
  } else {
    files->is_new_ = true;
    files->Show({journal.store_id(), {}});
    if (manifest && !read_only) {
      files->manifest_.reset();
      ASOF_RETURN_IF_ERROR(log::RemoveFile(path));
      ASOF_RETURN_IF_ERROR(files->OpenManifest());
    }
  }
  if (!read_only) files->RemoveUnused();
  return files;
}

absl::Status IndexFiles::OpenManifest() {
  std::error_code error;
  if (read_only_ &&
      (fs::file_size(path_, error) == 0 || error == std::errc::no_such_file_or_directory)) {
    return FailedPrecondition(
        path_.string(), " is missing or empty: `asof rebuild`, or the next writer, rebuilds it");
  }
  ASOF_ASSIGN_OR_RETURN(manifest_, log::LmdbFile::Open(path_,
                                                       {read_only_, kManifestMapBytes,
                                                        read_only_ ? "" : journal_->file().path()},
                                                       log::kIndexRemedy));
  ASOF_ASSIGN_OR_RETURN(directory_, log::OpenFile(path_.parent_path(), O_RDONLY | O_DIRECTORY));
  return read_only_ ? absl::OkStatus() : manifest_->TakeOver();
}

absl::Status IndexFiles::CheckAgainstJournal(const log::Manifest& manifest) const {
  if (manifest.store_id() != journal_->store_id())
    return manifest_->Damaged("it belongs to another store");
  const absl::StatusOr<log::Mark> held = journal_->MarkAt(manifest.materialized().time);
  if (absl::IsOutOfRange(held.status())) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(held.status());
  if (*held == manifest.materialized()) return absl::OkStatus();
  return kIndexIsAhead.Mark(
      DataLoss(path_.string(), " holds commit ", manifest.materialized().sequence,
               ", which the journal lacks: the journal is damaged, or is an older copy"));
}

absl::Status IndexFiles::CheckIsNotAhead(const fs::path& path, const log::Journal& journal) {
  absl::Status status = Open(path, true, journal).status();
  return kIndexIsAhead.IsCauseOf(status) ? status : absl::OkStatus();
}

absl::Status IndexFiles::Verify(const fs::path& path, const log::OnProgress& on_progress) {
  IndexFiles files(path);
  ASOF_RETURN_IF_ERROR(files.OpenManifest());
  ASOF_RETURN_IF_ERROR(files.manifest_->Verify([](uint64_t /*done*/, uint64_t /*total*/) {}));
  ASOF_RETURN_IF_ERROR(files.Reload());
  const auto layer_files = files.log()->Files();
  uint64_t done = 0;
  for (const auto& [id, file] : layer_files) {
    ASOF_RETURN_IF_ERROR(file->Verify());
    on_progress(++done, layer_files.size());
  }
  for (const auto& [id, file] : files.log()->TermFilesById()) ASOF_RETURN_IF_ERROR(file->Verify());
  return absl::OkStatus();
}

absl::StatusOr<IndexFiles::Stored> IndexFiles::Measure() const {
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::Manifest> manifest,
                        log::Manifest::Read(*manifest_));
  ASOF_ASSIGN_OR_RETURN(const log::FileSize size, manifest_->Measure());
  const std::shared_ptr<const log::UpdateLog> current = log();
  uint64_t bytes = size.bytes + (is_private() ? 0 : current->BytesOfFiles());
  for (const log::SecondaryIndex& index : current->secondary) bytes += index.bytes();
  return Stored{manifest ? manifest->materialized() : log::Mark(), bytes};
}

uint64_t IndexFiles::FreeDiskBytes() const {
  std::error_code ignored;
  return log::FreeDiskBytes(is_private() ? fs::temp_directory_path(ignored) : path_);
}

absl::Status IndexFiles::Reload() {
  const MutexLock lock(reload_mutex_);
  // The writer removes a file only after it has replaced the manifest. So if a file is missing and
  // the manifest is still the same, the file is lost.
  absl::Status status;
  for (std::optional<uint64_t> tried = loaded_version_;;) {
    if (tried == manifest_->NewestCommit()) return status;
    ASOF_ASSIGN_OR_RETURN(const std::optional<log::Manifest> manifest,
                          log::Manifest::Read(*manifest_));
    if (!manifest || manifest->is_of_format_1() || tried == manifest->version()) return status;
    tried = manifest->version();
    log::CrashPoint("manifest.read");
    const auto known = log()->Files();
    const auto known_terms = log()->TermFilesById();
    absl::StatusOr<log::UpdateLog> loaded =
        manifest->Load([&](const log::LayerShape& shape) { return OpenFile(known, shape); },
                       [&](const log::TermShape& shape) { return OpenFile(known_terms, shape); });
    status = loaded.status();
    if (kLayerIsMissing.IsCauseOf(status)) continue;
    ASOF_RETURN_IF_ERROR(status);
    Show(*std::move(loaded));
    loaded_version_ = tried;
    return status;
  }
}

template <typename File, typename Shape>
absl::StatusOr<std::shared_ptr<const File>> IndexFiles::OpenFile(
    const std::map<uint64_t, std::shared_ptr<const File>>& known, const Shape& shape) const {
  if (const auto found = known.find(shape.id); found != known.end()) return found->second;
  const fs::path path = log::LayerPath(path_, shape.id);
  const log::FileDescriptor file(
      openat(directory_.get(), path.filename().c_str(), O_RDONLY | O_CLOEXEC));
  if (file.get() >= 0) return File::Map(file, path, shape);
  if (errno != ENOENT) return SystemError(path.string(), errno);
  return kLayerIsMissing.Mark(DataLoss(path.string(), " is missing; ", log::kIndexRemedy));
}

absl::StatusOr<log::NewFile> IndexFiles::CreateFile(Hold& hold) {
  const uint64_t id = NewLayerId();
  hold = std::make_shared<const uint64_t>(id);
  {
    const MutexLock lock(holds_mutex_);
    std::erase_if(holds_, [](const auto& each) { return each.expired(); });
    holds_.push_back(hold);
  }

  fs::path path = log::LayerPath(path_, id);
  log::FileDescriptor file;
  // An absolute `name` does not depend on the directory.
  const auto create = [&](const fs::path& name) {
    file = log::FileDescriptor(
        openat(directory_.get(), name.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    return file.get() < 0 ? log::WriteError(path.string(), errno) : absl::OkStatus();
  };
  if (is_private()) {
    ASOF_RETURN_IF_ERROR(log::OpenInScratch([&](const fs::path& scratch) {
      std::error_code ignored;
      return create(path = fs::absolute(scratch / path.filename(), ignored));
    }));
  } else {
    ASOF_RETURN_IF_ERROR(create(path.filename()));
    log::CopyOwnerAndMode(journal_->file().pages().descriptor(), file.get());
  }
  return log::NewFile{std::move(file), path.string(), id};
}

absl::Status IndexFiles::Replace(log::UpdateLog next) {
  if (!is_private()) {
    if (fsync(directory_.get()) != 0) return log::WriteError(path_.parent_path().string(), errno);
    ASOF_ASSIGN_OR_RETURN(log::Transaction transaction, manifest_->BeginWrite());
    ASOF_RETURN_IF_ERROR(log::Manifest::Put(transaction, next));
    log::CrashPoint("materialize.written");
    absl::Status status = transaction.Commit();
    log::CrashPoint("materialize.committed");
    in_doubt_ = status.ok() || absl::IsResourceExhausted(status) ? log::UpdateLog() : next;
    ASOF_RETURN_IF_ERROR(status);
  }
  Show(std::move(next));
  return absl::OkStatus();
}

void IndexFiles::Show(log::UpdateLog next) {
  if (!read_only_) journal_->reserve().NoteIndexBytes(next.BytesOfFiles());
  // Closing a file takes a while. So the old version goes only after the lock is released.
  auto shown = std::make_shared<const log::UpdateLog>(std::move(next));
  const BriefMutexLock lock(mutex_);
  log_.swap(shown);
}

void IndexFiles::RemoveUnused() {
  if (is_private()) return;
  // A file is held before it is made, so the holds are read after the listing.
  const std::vector<fs::path> listed = log::ListLayerPaths(path_, directory_.get());
  std::set<fs::path> used;
  {
    const MutexLock lock(holds_mutex_);
    for (const auto& each : holds_) {
      if (const Hold hold = each.lock()) used.insert(log::LayerPath(path_, *hold));
    }
  }
  const auto add_files_of = [&](const log::UpdateLog& version) {
    for (const auto& [id, file] : version.Files()) used.insert(log::LayerPath(path_, id));
    for (const auto& [id, file] : version.TermFilesById()) used.insert(log::LayerPath(path_, id));
  };
  add_files_of(*log());
  add_files_of(in_doubt_);

  // This needs no sync, since the next writer removes a file that a power cut brings back.
  for (const fs::path& path : listed) {
    if (!used.contains(path)) unlinkat(directory_.get(), path.filename().c_str(), 0);
  }
}

}  // namespace asof::index
