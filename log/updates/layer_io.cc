#include "log/updates/layer_io.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "log/util/status.h"

namespace asof::log {

absl::Status NewFile::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view part = bytes.substr(0, 2 * kWrittenAtOnceBytes);
    if (const int error = WriteAt(descriptor.get(), written, part)) return WriteError(path, error);
    // This only starts the disk's work. Sync reports any failure.
    if (part.size() >= kWrittenAtOnceBytes)
      sync_file_range(descriptor.get(), static_cast<off_t>(written), std::ssize(part),
                      SYNC_FILE_RANGE_WRITE);
    written += part.size();
    bytes.remove_prefix(part.size());
  }
  return absl::OkStatus();
}

absl::Status NewFile::Sync() const {
  return fdatasync(descriptor.get()) == 0 ? absl::OkStatus() : WriteError(path, errno);
}

void PutCheck(std::span<char> stored, uint64_t file_id, uint64_t place, std::string_view fences) {
  const Check check = CheckOf(
      file_id, place, {stored.data() + sizeof(Check), stored.size() - sizeof(Check)}, fences);
  std::memcpy(stored.data(), &check, sizeof(check));
}

absl::StatusOr<const char*> MapForReading(const FileDescriptor& file, const std::string& path,
                                          uint64_t bytes, int advice) {
  struct stat info {};
  if (fstat(file.get(), &info) != 0) return SystemError(path, errno);
  // Touching a map past the end of its file would raise SIGBUS.
  if (std::cmp_less(info.st_size, bytes)) return DamagedFile(path, "it is cut short", kIndexRemedy);

  void* const address = mmap(nullptr, bytes, PROT_READ, MAP_SHARED, file.get(), 0);
  if (address == MAP_FAILED)
    return errno == ENOMEM ? OutOfAddressSpace(path) : SystemError(path, errno);
  madvise(address, bytes, advice);
  return static_cast<const char*>(address);
}

}  // namespace asof::log
