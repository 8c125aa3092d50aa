#include "log/directory.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "log/layer_names.h"
#include "log/util/crash_point.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

namespace fs = std::filesystem;

constexpr const char* kFormatPrefix = "asof store, format ";

// Reads a file that holds one short line.
std::string ReadLine(const FileDescriptor& file) {
  std::array<char, 512> buffer{};
  const ssize_t size = pread(file.get(), buffer.data(), buffer.size(), 0);
  return std::string(
      absl::StripAsciiWhitespace({buffer.data(), size > 0 ? static_cast<size_t>(size) : 0}));
}

bool WriteLine(const FileDescriptor& file, const std::string& text) {
  const std::string line = text + "\n";
  const auto size = static_cast<ssize_t>(line.size());
  return pwrite(file.get(), line.data(), line.size(), 0) == size &&
         ftruncate(file.get(), size) == 0;
}

// Replaces the file with one line, atomically and durably.
absl::Status ReplaceLine(const fs::path& path, const std::string& text) {
  const fs::path draft = path.string() + ".new";
  ASOF_ASSIGN_OR_RETURN(const FileDescriptor file, OpenFile(draft, O_WRONLY | O_CREAT));
  if (!WriteLine(file, text) || fsync(file.get()) != 0) return SystemError(draft.string(), errno);
  return RenameFile(draft, path);
}

absl::StatusOr<FileDescriptor> LockFile(const fs::path& path, int operation, const char* if_held) {
  ASOF_ASSIGN_OR_RETURN(FileDescriptor file, OpenFile(path, O_RDONLY));
  if (TEMP_FAILURE_RETRY(flock(file.get(), operation)) == 0) return file;
  return errno == EWOULDBLOCK ? absl::AbortedError(if_held) : SystemError(path.string(), errno);
}

// Opens /dev/null in place of any standard stream that is closed. Otherwise one of the store's
// files could get that stream's descriptor, and with it all that the program prints.
void FillStandardStreams() {
  int number = 0;
  do {
    number = open("/dev/null", O_RDWR);
  } while (number >= 0 && number <= STDERR_FILENO);
  if (number >= 0) close(number);
}

std::string DescribeThisProcess() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return Cat("process ", getpid(), " (", program_invocation_short_name, ") on ", host.data());
}

}  // namespace

absl::StatusOr<std::shared_ptr<Directory>> Directory::Open(const fs::path& path, Access access) {
  if (path.empty()) return Invalid("the store's path is empty");
  FillStandardStreams();
  Directory directory(path);
  ASOF_RETURN_IF_ERROR(directory.ReadFormat());
  if (directory.is_new_) {
    if (std::error_code error;
        access != Access::kCreateOrWrite && fs::exists(directory.journal_path(), error))
      return directory.FormatIsMissing();
    if (access != Access::kCreateOrWrite) {
      return absl::NotFoundError(
          Cat("there is no store at ", path.string(), ": it has no format file"));
    }
    ASOF_RETURN_IF_ERROR(CreateDirectories(path));
  }
  if (access != Access::kRead) {
    ASOF_RETURN_IF_ERROR(directory.Lock());
    ASOF_RETURN_IF_ERROR(directory.ReadFormat());  // Another writer may just have made the store.
    ASOF_RETURN_IF_ERROR(directory.RemoveDraft());
    ASOF_RETURN_IF_ERROR(directory.Upgrade());
  }
  ASOF_ASSIGN_OR_RETURN(directory.users_, OpenFile(path, O_RDONLY | O_DIRECTORY));
  ASOF_RETURN_IF_ERROR(directory.Share());
  return std::make_shared<Directory>(std::move(directory));
}

absl::Status Directory::ReadFormat() {
  std::error_code ignored;
  if (fs::exists(path_, ignored) && !fs::is_directory(path_, ignored)) {
    return FailedPrecondition(path_.string(), " is a file, but a store is a directory");
  }
  const absl::StatusOr<FileDescriptor> file = OpenFile(format_path(), O_RDONLY);
  is_new_ = absl::IsNotFound(file.status());
  if (is_new_) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(file.status());
  const std::string line = ReadLine(*file);
  absl::string_view number = line;
  if (!absl::ConsumePrefix(&number, kFormatPrefix) || !absl::SimpleAtoi(number, &version_)) {
    return DataLoss(format_path().string(), " is damaged, or is not an asof store's format file");
  }
  if (version_ < 1 || version_ > kFormatVersion) {
    return FailedPrecondition(path_.string(), " has format version ", version_,
                              ", but this release of asof reads versions 1 to ", kFormatVersion);
  }
  return absl::OkStatus();
}

// Keeps earlier releases out, which would misread the records that this one may write. The line is
// overwritten in place, since others hold locks on the file. Only one byte changes, so a crash
// leaves either version.
absl::Status Directory::Upgrade() const {
  if (is_new_ || version_ == kFormatVersion) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const FileDescriptor file, OpenFile(format_path(), O_WRONLY));
  const std::string line = Cat(kFormatPrefix, kFormatVersion);
  if (pwrite(file.get(), line.data(), line.size(), 0) == std::ssize(line) && fsync(file.get()) == 0)
    return absl::OkStatus();
  return SystemError(format_path().string(), errno);
}

// Closing the file would not free the lock while a forked child has a copy of the descriptor.
Directory::~Directory() {
  if (is_writer() && locked_by_ == getpid()) flock(lock_.get(), LOCK_UN);
}

absl::Status Directory::Lock() {
  const fs::path path = path_ / "writer.lock";
  ASOF_ASSIGN_OR_RETURN(lock_, OpenFile(path, O_RDWR | O_CREAT));
  // flock, unlike fcntl, also keeps out a second writer in this process.
  if (flock(lock_.get(), LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) return SystemError(path.string(), errno);
    const std::string holder = absl::CHexEscape(ReadLine(lock_));
    return absl::UnavailableError(Cat(path_.string(), " is held for writing by ",
                                      holder.empty() ? "another process" : holder));
  }
  locked_by_ = getpid();
  // The holder's name only improves an error message, so a disk that is too full for it must not
  // keep the store from opening.
  WriteLine(lock_, DescribeThisProcess());
  return absl::OkStatus();
}

absl::Status Directory::FinishCreating() {
  ASOF_RETURN_IF_ERROR(ReplaceLine(format_path(), Cat(kFormatPrefix, kFormatVersion)));
  is_new_ = false;
  return absl::OkStatus();
}

absl::StatusOr<std::string> Directory::ReadCluster() const {
  const absl::StatusOr<FileDescriptor> file = OpenFile(cluster_path(), O_RDONLY);
  if (absl::IsNotFound(file.status())) return "";
  ASOF_RETURN_IF_ERROR(file.status());
  return ReadLine(*file);
}

absl::Status Directory::WriteCluster(const std::string& line) const {
  return ReplaceLine(cluster_path(), line);
}

std::string Directory::ReadMisdated() const {
  const absl::StatusOr<FileDescriptor> file = OpenFile(path_ / "misdated", O_RDONLY);
  return file.ok() ? ReadLine(*file) : "";
}

absl::Status Directory::WriteMisdated(const std::string& line) const {
  return ReplaceLine(path_ / "misdated", line);
}

absl::Status Directory::CheckIsNoNode() const {
  ASOF_ASSIGN_OR_RETURN(const std::string cluster, ReadCluster());
  if (cluster.empty()) return absl::OkStatus();
  return FailedPrecondition(
      path_.string(),
      " is a node of a cluster, and is written only through that; to take it out, remove ",
      cluster_path().string());
}

absl::Status Directory::FormatIsMissing() const {
  return DataLoss(format_path().string(),
                  " is missing, though there is a journal: the file was lost, or the store, or a "
                  "backup, was never finished");
}

absl::Status Directory::Share() {
  if (flock(users_.get(), LOCK_SH | LOCK_NB) == 0) return absl::OkStatus();
  if (errno != EWOULDBLOCK) return SystemError(path_.string(), errno);
  return absl::UnavailableError(
      Cat(path_.string(), " is closed while a rebuild, an erase or a replay replaces its files"));
}

absl::Status Directory::TakeAlone() {
  if (flock(users_.get(), LOCK_EX | LOCK_NB) == 0) return absl::OkStatus();
  if (errno != EWOULDBLOCK) return SystemError(path_.string(), errno);
  return absl::UnavailableError(Cat(path_.string(),
                                    " is open for reading elsewhere: close it there, since this "
                                    "operation needs the store to itself"));
}

absl::StatusOr<FileDescriptor> Directory::KeepHistory(bool may_wait) const {
  return LockFile(format_path(), LOCK_SH | (may_wait ? 0 : LOCK_NB),
                  "a prune is running: try again when it has ended");
}

absl::StatusOr<FileDescriptor> Directory::LockForPruning() const {
  return LockFile(
      format_path(), LOCK_EX | LOCK_NB,
      "a dump, a backup, a verify or another prune is running: prune when it has ended");
}

absl::Status Directory::RemoveIndex(bool shred) const {
  // The manifest goes first. The next writer removes any layers that a crash leaves without one.
  std::vector<fs::path> paths = ListLayerPaths(index_path());
  paths.insert(paths.begin(), index_path());
  for (const fs::path& path : paths) {
    const absl::StatusOr<FileDescriptor> file = OpenFile(path, O_WRONLY);
    ASOF_RETURN_IF_ERROR(RemoveFile(path));
    if (shred && file.ok()) ASOF_RETURN_IF_ERROR(Shred(*file));
  }
  return absl::OkStatus();
}

absl::Status Directory::ReplaceJournal(bool shred) const {
  ASOF_ASSIGN_OR_RETURN(const FileDescriptor journal, OpenFile(journal_path(), O_WRONLY));
  CrashPoint("replace.drafted");
  ASOF_RETURN_IF_ERROR(RemoveIndex(shred));
  CrashPoint("replace.unindexed");
  ASOF_RETURN_IF_ERROR(RenameFile(draft_path(), journal_path()));
  CrashPoint("replace.renamed");
  if (shred) ASOF_RETURN_IF_ERROR(Shred(journal));
  return RemoveDraft();
}

absl::Status Directory::CheckFilesAreItsAlone() const {
  std::vector<fs::path> paths = ListLayerPaths(index_path());
  paths.insert(paths.begin(), {journal_path(), index_path()});
  for (const fs::path& path : paths) {
    std::error_code error;
    if (fs::is_symlink(path, error) ||
        (fs::exists(path, error) && fs::hard_link_count(path, error) > 1))
      return FailedPrecondition(path.string(),
                                " is a link, so its bytes would stay under another name");
  }
  return absl::OkStatus();
}

void Directory::RemoveFiles() const {
  RemoveIndex(false).IgnoreError();
  for (const char* name : {"format", "format.new", "journal.mdb", "journal.mdb-lock",
                           "index.mdb-lock", "misdated", "reserve", "writer.lock"})
    RemoveFile(path_ / name).IgnoreError();
}

absl::Status Directory::RemoveDraft() const {
  ASOF_RETURN_IF_ERROR(RemoveFile(draft_path()));
  return RemoveFile(draft_path().string() + "-lock");
}

}  // namespace asof::log
