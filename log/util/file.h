// Plain files and directories.
#ifndef ASOF_LOG_UTIL_FILE_H_
#define ASOF_LOG_UTIL_FILE_H_

#include <sys/types.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"

namespace asof::log {

class FileDescriptor {
 public:
  explicit FileDescriptor(int number = -1) : number_(number) {}
  FileDescriptor(FileDescriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  FileDescriptor& operator=(FileDescriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~FileDescriptor();

  int get() const { return number_; }

 private:
  int number_;
};

absl::StatusOr<FileDescriptor> OpenFile(const std::filesystem::path& path, int flags);

// Writes all of `bytes`. Returns zero or an errno.
int WriteAt(int descriptor, uint64_t offset, std::string_view bytes);

// These three sync the parent directory, so their effect survives a power cut once they have
// returned.
absl::Status CreateDirectories(const std::filesystem::path& path);
absl::Status RenameFile(const std::filesystem::path& from, const std::filesystem::path& to);
absl::Status RemoveFile(const std::filesystem::path& path);  // The file need not exist.

// Copies as much of the owner and the mode as this user is allowed to.
void CopyOwnerAndMode(int from, int to);
void CopyOwnerAndMode(const std::filesystem::path& from, const std::filesystem::path& to);

// Calls `open` with a new directory under $TMPDIR, and then removes the directory. The files that
// `open` has opened stay usable until they are closed.
absl::Status OpenInScratch(absl::FunctionRef<absl::Status(const std::filesystem::path&)> open);

// The room that the file takes on its disk, which is less than its size if it has holes.
uint64_t AllocatedBytes(int descriptor);
// The room that is left on the disk that holds `path`, or a huge number if the disk does not say.
uint64_t FreeDiskBytes(const std::filesystem::path& path);
// Whether that disk has almost no room left.
bool IsDiskFull(const std::filesystem::path& path);

// The RESOURCE_EXHAUSTED error for a file that cannot grow. `error` is the errno.
absl::Status OutOfRoom(std::string_view path, int error);
// The error for a write or a sync that failed with this errno.
absl::Status WriteError(std::string_view path, int error);
absl::Status OutOfAddressSpace(std::string_view path);
// The DATA_LOSS error that names a file. `remedy` may be empty.
absl::Status DamagedFile(std::string_view path, std::string_view what, std::string_view remedy);
// Whether an errno means that the disk has no room, or a status was made by OutOfRoom.
bool IsOutOfRoom(int error);
bool IsOutOfRoom(const absl::Status& status);

// Locks on single bytes of a file. They belong to the open file description and not to the process,
// so process ids play no part in them. Only kAloneWhenFree waits.
enum class ByteLock : uint8_t { kNone, kShared, kAlone, kAloneWhenFree };
// Returns zero or an errno, which is EAGAIN if another descriptor has locked the byte.
int LockByte(int descriptor, off_t offset, ByteLock lock);
// Returns some byte in [begin, end) that another descriptor has locked. If the system does not say,
// it returns `begin`, to be safe.
std::optional<off_t> FindLockedByte(int descriptor, off_t begin, off_t end);

// Overwrites a removed file with zeros, unless the file still has a name somewhere.
absl::Status Shred(const FileDescriptor& removed);

}  // namespace asof::log

#endif  // ASOF_LOG_UTIL_FILE_H_
