#include "log/util/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <functional>
#include <string>

#include "log/util/status.h"

namespace asof::log {
namespace {

constexpr Cause kOutOfRoom("asof.out_of_room");

absl::Status SyncParent(const std::filesystem::path& path) {
  const std::filesystem::path parent = path.has_parent_path() ? path.parent_path() : ".";
  ASOF_ASSIGN_OR_RETURN(const FileDescriptor directory, OpenFile(parent, O_RDONLY | O_DIRECTORY));
  return fsync(directory.get()) == 0 ? absl::OkStatus() : SystemError(parent.string(), errno);
}

void TakeOwnerAndMode(const struct stat& from, absl::FunctionRef<int(uid_t, gid_t)> set_owner,
                      absl::FunctionRef<int(mode_t)> set_mode) {
  if (set_owner(from.st_uid, from.st_gid) != 0) set_owner(geteuid(), from.st_gid);
  set_mode(from.st_mode & ACCESSPERMS);
}

}  // namespace

int WriteAt(int descriptor, uint64_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = TEMP_FAILURE_RETRY(
        pwrite(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(offset)));
    if (count <= 0) return count < 0 ? errno : EIO;
    bytes.remove_prefix(static_cast<size_t>(count));
    offset += static_cast<uint64_t>(count);
  }
  return 0;
}

FileDescriptor::~FileDescriptor() {
  if (number_ >= 0) close(number_);
}

absl::StatusOr<FileDescriptor> OpenFile(const std::filesystem::path& path, int flags) {
  FileDescriptor file(open(path.c_str(), flags | O_CLOEXEC, 0666));
  if (file.get() < 0) return SystemError(path.string(), errno);
  return file;
}

absl::Status CreateDirectories(const std::filesystem::path& path) {
  std::filesystem::path made;
  for (const std::filesystem::path& name : path) {
    made /= name;
    if (access(made.c_str(), F_OK) == 0) continue;
    if (mkdir(made.c_str(), 0777) != 0 && errno != EEXIST) return SystemError(made.string(), errno);
    ASOF_RETURN_IF_ERROR(SyncParent(made));
  }
  return absl::OkStatus();
}

absl::Status RenameFile(const std::filesystem::path& from, const std::filesystem::path& to) {
  if (rename(from.c_str(), to.c_str()) != 0) return SystemError(from.string(), errno);
  return SyncParent(to);
}

absl::Status RemoveFile(const std::filesystem::path& path) {
  if (unlink(path.c_str()) == 0) return SyncParent(path);
  return errno == ENOENT ? absl::OkStatus() : SystemError(path.string(), errno);
}

void CopyOwnerAndMode(int from, int to) {
  struct stat info {};
  if (fstat(from, &info) == 0)
    TakeOwnerAndMode(info, std::bind_front(fchown, to), std::bind_front(fchmod, to));
}

// It opens neither file, since to close a lock file would drop this process's locks on it.
void CopyOwnerAndMode(const std::filesystem::path& from, const std::filesystem::path& to) {
  struct stat info {};
  if (stat(from.c_str(), &info) == 0)
    TakeOwnerAndMode(info, std::bind_front(chown, to.c_str()), std::bind_front(chmod, to.c_str()));
}

absl::Status OpenInScratch(absl::FunctionRef<absl::Status(const std::filesystem::path&)> open) {
  std::error_code error;
  std::string scratch = std::filesystem::temp_directory_path(error) / "asof-XXXXXX";
  if (!error && mkdtemp(scratch.data()) == nullptr) error = {errno, std::generic_category()};
  if (error)
    return FailedPrecondition("a temporary file is needed, and cannot be made under $TMPDIR: ",
                              error.message());
  absl::Status status = open(scratch);
  std::filesystem::remove_all(scratch, error);
  return status;
}

uint64_t AllocatedBytes(int descriptor) {
  struct stat info {};
  return fstat(descriptor, &info) == 0 ? static_cast<uint64_t>(info.st_blocks) * S_BLKSIZE : 0;
}

uint64_t FreeDiskBytes(const std::filesystem::path& path) {
  struct statvfs disk {};
  if (statvfs(path.c_str(), &disk) != 0 || disk.f_blocks == 0) return INT64_MAX;
  return disk.f_bavail * disk.f_frsize;
}

bool IsDiskFull(const std::filesystem::path& path) {
  constexpr uint64_t kLowBytes = 1 << 20;
  return FreeDiskBytes(path) < kLowBytes;
}

absl::Status OutOfRoom(std::string_view path, int error) {
  return kOutOfRoom.Mark(Exhausted(path, " cannot grow: ", std::generic_category().message(error)));
}

absl::Status WriteError(std::string_view path, int error) {
  if (IsOutOfRoom(error) || error == EFBIG) return OutOfRoom(path, error);
  if (error == ENOMEM) return OutOfAddressSpace(path);
  if (error == EIO) return absl::InternalError(Cat(path, ": the disk has failed to write or sync"));
  return SystemError(path, error);
}

absl::Status OutOfAddressSpace(std::string_view path) {
  return Exhausted(path, " does not fit the address space that this process may use (ulimit -v)");
}

absl::Status DamagedFile(std::string_view path, std::string_view what, std::string_view remedy) {
  return DataLoss(path, " is damaged: ", what, remedy.empty() ? "" : "; ", remedy);
}

bool IsOutOfRoom(int error) { return error == ENOSPC || error == EDQUOT; }

bool IsOutOfRoom(const absl::Status& status) { return kOutOfRoom.IsCauseOf(status); }

int LockByte(int descriptor, off_t offset, ByteLock lock) {
  struct flock range {};
  range.l_type = F_WRLCK;
  if (lock == ByteLock::kNone) range.l_type = F_UNLCK;
  if (lock == ByteLock::kShared) range.l_type = F_RDLCK;
  range.l_start = offset;
  range.l_len = 1;
  const int command = lock == ByteLock::kAloneWhenFree ? F_OFD_SETLKW : F_OFD_SETLK;
  return TEMP_FAILURE_RETRY(fcntl(descriptor, command, &range)) == 0 ? 0 : errno;
}

std::optional<off_t> FindLockedByte(int descriptor, off_t begin, off_t end) {
  if (begin >= end) return std::nullopt;
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_start = begin;
  range.l_len = end - begin;
  if (TEMP_FAILURE_RETRY(fcntl(descriptor, F_OFD_GETLK, &range)) != 0) return begin;
  if (range.l_type == F_UNLCK) return std::nullopt;
  return std::max(range.l_start, begin);
}

absl::Status Shred(const FileDescriptor& removed) {
  const auto failed = [] { return SystemError("overwriting a removed file", errno); };
  struct stat info {};
  if (fstat(removed.get(), &info) != 0) return failed();
  if (info.st_nlink != 0) return absl::OkStatus();
  const std::string zeros(size_t{1} << 20, '\0');
  for (off_t done = 0, hole = 0; done < info.st_size;) {
    // A hole has nothing to overwrite, and filling it would take room.
    if (done == hole) {
      done = lseek(removed.get(), done, SEEK_DATA);
      if (done < 0 && errno == ENXIO) break;
      if (done < 0) return failed();
      hole = lseek(removed.get(), done, SEEK_HOLE);
      if (hole < 0) return failed();
    }
    const size_t size = std::min(zeros.size(), static_cast<size_t>(hole - done));
    const ssize_t written = pwrite(removed.get(), zeros.data(), size, done);
    if (written <= 0) return failed();
    done += written;
  }
  return fdatasync(removed.get()) == 0 ? absl::OkStatus() : failed();
}

}  // namespace asof::log
