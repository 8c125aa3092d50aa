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

// These survive a power cut once they have returned.
absl::Status CreateDirectories(const std::filesystem::path& path);
absl::Status RenameFile(const std::filesystem::path& from, const std::filesystem::path& to);
absl::Status RemoveFile(const std::filesystem::path& path);  // It need not exist.

// As far as this user may.
void CopyOwnerAndMode(const std::filesystem::path& from, const std::filesystem::path& to);

// Calls `open` with a new directory under $TMPDIR, and then removes it. Files that are open live
// on.
absl::Status OpenInScratch(absl::FunctionRef<absl::Status(const std::filesystem::path&)> open);

// What the file takes of its disk, which is less than its size if it has holes.
uint64_t AllocatedBytes(int descriptor);
// The room that is left on the disk that holds `path`. It is vast, if the disk will not say.
uint64_t FreeDiskBytes(const std::filesystem::path& path);
// Whether that is next to none.
bool IsDiskFull(const std::filesystem::path& path);

// The RESOURCE_EXHAUSTED for a file that cannot grow, with that errno.
absl::Status OutOfRoom(std::string_view path, int error);
// Whether that is for want of room on the disk.
bool IsOutOfRoom(int error);
bool IsOutOfRoom(const absl::Status& status);

// These locks belong to the descriptor and not to the process, so process ids play no part in them.
enum class ByteLock : uint8_t { kNone, kShared, kAlone, kAloneWhenFree };
// Returns an errno, which is EAGAIN if another has the byte.
int LockByte(int descriptor, off_t offset, ByteLock lock);
// Some byte in [begin, end) that another has locked. If the system will not say, that is `begin`.
std::optional<off_t> FindLockedByte(int descriptor, off_t begin, off_t end);

// Overwrites a file that has been removed, unless it still has a name somewhere.
absl::Status Shred(const FileDescriptor& removed);

}  // namespace asof::log

#endif  // ASOF_LOG_UTIL_FILE_H_
