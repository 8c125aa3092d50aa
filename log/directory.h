// A store's directory: its files, its format version and the writer's lock.
#ifndef ASOF_LOG_DIRECTORY_H_
#define ASOF_LOG_DIRECTORY_H_

#include <filesystem>
#include <utility>

#include "absl/status/statusor.h"

namespace asof::log {

inline constexpr int kFormatVersion = 1;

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

class Directory {
 public:
  enum class Access { kRead, kWrite, kCreateOrWrite };

  // Checks the format version before it touches anything. A writer then holds the lock for as long
  // as the result lives, or gets UNAVAILABLE, naming the process that has it.
  static absl::StatusOr<Directory> Open(const std::filesystem::path& path, Access access);

  // Whether the store has yet to be made. Create its files, then call FinishCreating.
  bool is_new() const { return is_new_; }

  // Writes the format file. It comes last, so a crash before it leaves no half-made store.
  absl::Status FinishCreating();

  std::filesystem::path format_path() const { return path_ / "format"; }
  std::filesystem::path journal_path() const { return path_ / "journal.mdb"; }
  std::filesystem::path index_path() const { return path_ / "index.mdb"; }

 private:
  explicit Directory(std::filesystem::path path) : path_(std::move(path)) {}

  absl::Status ReadFormat();
  absl::Status Lock();

  std::filesystem::path path_;
  bool is_new_ = false;
  FileDescriptor lock_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_DIRECTORY_H_
