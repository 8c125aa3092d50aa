// Writing and mapping the index's files, which are written once and never change.
#ifndef ASOF_LOG_UPDATES_LAYER_IO_H_
#define ASOF_LOG_UPDATES_LAYER_IO_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "log/updates/layer_format.h"
#include "log/util/file.h"

namespace asof::log {

inline constexpr std::string_view kIndexRemedy = "`asof rebuild` repairs it";

// The disk is given this much at a time. If it got a whole file at once, the journal's syncs would
// wait behind all of that.
inline constexpr size_t kWrittenAtOnceBytes = 256 << 10;

// A file that is empty, and open for reading and writing.
struct NewFile {
  // Appends `bytes`, and has the disk start on them.
  absl::Status Write(std::string_view bytes);
  // Syncs the file, but not its directory.
  absl::Status Sync() const;

  FileDescriptor descriptor;
  std::string path;  // Only for messages.
  uint64_t id = 0;   // A random number.
  uint64_t written = 0;
};

// Fills in the check at the start of `stored`. See CheckOf.
void PutCheck(std::span<char> stored, uint64_t file_id, uint64_t place,
              std::string_view fences = {});

// Whether the check at the start of `stored` is that of the rest.
inline bool PassesCheck(uint64_t file_id, uint64_t place, std::string_view stored,
                        std::string_view fences = {}) {
  return stored.size() >= sizeof(Check) &&
         LoadNumber<Check>(stored.data()) ==
             CheckOf(file_id, place, stored.substr(sizeof(Check)), fences);
}

// Maps the first `bytes` of a file, for the caller to unmap. `advice` is as for madvise.
absl::StatusOr<const char*> MapForReading(const FileDescriptor& file, const std::string& path,
                                          uint64_t bytes, int advice);

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_LAYER_IO_H_
