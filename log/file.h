// Plain files and directories.
#ifndef ASOF_LOG_FILE_H_
#define ASOF_LOG_FILE_H_

#include <filesystem>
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

// Overwrites a file that has been removed, unless it still has a name somewhere.
absl::Status Shred(const FileDescriptor& removed);

}  // namespace asof::log

#endif  // ASOF_LOG_FILE_H_
