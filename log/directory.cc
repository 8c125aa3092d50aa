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
#include "log/status.h"

namespace asof::log {
namespace {

namespace fs = std::filesystem;

constexpr const char* kFormatPrefix = "asof store, format ";

absl::StatusOr<FileDescriptor> OpenFile(const fs::path& path, int flags) {
  FileDescriptor file(open(path.c_str(), flags | O_CLOEXEC, 0666));
  if (file.get() < 0) return SystemError(path.string(), errno);
  return file;
}

// The start of a file that holds one short line.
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

absl::Status SyncDirectory(const fs::path& path) {
  ASOF_ASSIGN_OR_RETURN(const FileDescriptor directory, OpenFile(path, O_RDONLY | O_DIRECTORY));
  return fsync(directory.get()) == 0 ? absl::OkStatus() : SystemError(path.string(), errno);
}

// A new directory survives a power cut only once its parent is synced.
absl::Status CreateDirectories(const fs::path& path) {
  fs::path made = path.is_absolute() ? "" : ".";
  for (const fs::path& name : path) {
    const fs::path parent = made;
    made /= name;
    if (access(made.c_str(), F_OK) == 0) continue;
    if (mkdir(made.c_str(), 0777) != 0 && errno != EEXIST) return SystemError(made.string(), errno);
    ASOF_RETURN_IF_ERROR(SyncDirectory(parent));
  }
  return absl::OkStatus();
}

// A file that took the number of a closed standard stream would get all that is printed there.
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

FileDescriptor::~FileDescriptor() {
  if (number_ >= 0) close(number_);
}

absl::StatusOr<Directory> Directory::Open(const fs::path& path, Access access) {
  if (path.empty()) return Invalid("the store's path is empty");
  FillStandardStreams();
  Directory directory(path);
  ASOF_RETURN_IF_ERROR(directory.ReadFormat());
  if (directory.is_new_) {
    if (access != Access::kCreateOrWrite) {
      return absl::NotFoundError(
          Cat("there is no store at ", path.string(), ": it has no format file"));
    }
    ASOF_RETURN_IF_ERROR(CreateDirectories(path));
  }
  if (access != Access::kRead) {
    ASOF_RETURN_IF_ERROR(directory.Lock());
    ASOF_RETURN_IF_ERROR(directory.ReadFormat());  // Another writer may just have made the store.
  }
  return directory;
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
  int version = 0;
  if (!absl::ConsumePrefix(&number, kFormatPrefix) || !absl::SimpleAtoi(number, &version)) {
    return DataLoss(format_path().string(), " is damaged, or is not an asof store's format file");
  }
  if (version != kFormatVersion) {
    return FailedPrecondition(path_.string(), " has format version ", version,
                              ", but this release of asof reads version ", kFormatVersion);
  }
  return absl::OkStatus();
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
  // The name is a courtesy. A disk too full for it must not keep the store shut.
  WriteLine(lock_, DescribeThisProcess());
  return absl::OkStatus();
}

absl::Status Directory::FinishCreating() {
  const fs::path draft = path_ / "format.new";
  ASOF_ASSIGN_OR_RETURN(const FileDescriptor file, OpenFile(draft, O_WRONLY | O_CREAT));
  if (!WriteLine(file, Cat(kFormatPrefix, kFormatVersion)) || fsync(file.get()) != 0) {
    return SystemError(draft.string(), errno);
  }
  ASOF_RETURN_IF_ERROR(SyncDirectory(path_));
  if (rename(draft.c_str(), format_path().c_str()) != 0) return SystemError(draft.string(), errno);
  is_new_ = false;
  return SyncDirectory(path_);
}

}  // namespace asof::log
