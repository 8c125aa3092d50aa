// Measuring what a store asks of the disk.
#ifndef ASOF_BENCH_DAY_DISK_H_
#define ASOF_BENCH_DAY_DISK_H_

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "log/directory.h"
#include "log/util/status.h"

namespace asof::bench {

// The kernel counts in these, whatever the size of a device's own sectors.
inline constexpr double kSectorBytes = 512;

struct DeviceBytes {
  double read = 0;
  double written = 0;

  // All that the device under `directory` has moved so far, for any process, once it has no
  // unwritten pages.
  static DeviceBytes Under(const std::filesystem::path& directory) {
    const log::FileDescriptor file(open(directory.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat info {};
    std::array<double, 7> counters{};
    const bool is_synced = fstat(file.get(), &info) == 0 && syncfs(file.get()) == 0;
    std::ifstream device(
        Cat("/sys/dev/block/", major(info.st_dev), ":", minor(info.st_dev), "/stat"));
    for (double& counter : counters) device >> counter;
    if (!is_synced || !device)
      throw std::runtime_error(Cat(directory.string(), " is not on a block device"));
    return {counters[2] * kSectorBytes, counters[6] * kSectorBytes};
  }
};

// Holes do not count, and room that is set aside does.
inline double MegabytesAllocatedIn(const std::filesystem::path& directory) {
  double bytes = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(directory)) {
    struct stat info {};
    if (stat(entry.path().c_str(), &info) == 0)
      bytes += static_cast<double>(info.st_blocks) * kSectorBytes;
  }
  return bytes / 1e6;
}

// Takes the files of a store that is closed out of the kernel's cache.
inline void DropFromCache(const std::filesystem::path& directory) {
  for (const auto& entry : std::filesystem::recursive_directory_iterator(directory)) {
    const log::FileDescriptor file(open(entry.path().c_str(), O_RDONLY | O_CLOEXEC));
    if (fsync(file.get()) != 0 || posix_fadvise(file.get(), 0, 0, POSIX_FADV_DONTNEED) != 0)
      throw std::runtime_error(Cat("cannot drop ", entry.path().string(), " from the cache"));
  }
}

}  // namespace asof::bench

#endif  // ASOF_BENCH_DAY_DISK_H_
