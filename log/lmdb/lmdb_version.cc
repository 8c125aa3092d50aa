#include "log/lmdb/lmdb_version.h"

#include <fcntl.h>
#include <lmdb.h>
#include <unistd.h>

#include <cstdint>
#include <optional>

#include "log/lmdb/pages.h"
#include "log/util/file.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

// LMDB's development branches have patch numbers from this one up, and other layouts.
constexpr int kFirstDevelopmentPatch = 70;

// How each of the file's two headers starts, in every format.
struct Stamp {
  uint32_t magic = 0;
  uint32_t version = 0;

  bool operator==(const Stamp&) const = default;
};

Stamp StampAt(const FileDescriptor& file, size_t offset) {
  Stamp stamp;
  const ssize_t size = pread(file.get(), &stamp, sizeof(stamp), static_cast<off_t>(offset));
  return size == sizeof(stamp) ? stamp : Stamp();
}

// Returns the format version if both headers have the same one at `offset`. Otherwise a flipped bit
// would pass for another format.
std::optional<uint32_t> VersionAt(const FileDescriptor& file, size_t offset) {
  const Stamp first = StampAt(file, offset);
  if (first.magic != kLmdbMagic) return std::nullopt;
  for (size_t page_bytes = 256; page_bytes <= 64 << 10; page_bytes *= 2) {
    if (StampAt(file, page_bytes + offset) == first) return first.version;
  }
  return std::nullopt;
}

}  // namespace

absl::Status CheckLmdbLibrary() {
  int major = 0;
  int minor = 0;
  int patch = 0;
  mdb_version(&major, &minor, &patch);
  if (major == 0 && minor == 9 && patch < kFirstDevelopmentPatch) return absl::OkStatus();
  return FailedPrecondition("this program has loaded LMDB ", major, ".", minor, ".", patch,
                            ", but asof needs a release of LMDB 0.9, such as 0.9.24");
}

absl::Status CheckLmdbFormat(const std::string& path) {
  ASOF_ASSIGN_OR_RETURN(const FileDescriptor file, OpenFile(path, O_RDONLY));
  // LMDB 1.0 has added a number to the header of every page.
  for (const size_t offset : {kPageHeaderBytes, kPageHeaderBytes + sizeof(uint64_t)}) {
    const std::optional<uint32_t> version = VersionAt(file, offset);
    if (!version || *version == kLmdbDataVersion) continue;
    return FailedPrecondition(path, " has LMDB's data format ", *version,
                              ", from LMDB 1.0 or another version, but asof reads only format ",
                              kLmdbDataVersion, ", from LMDB 0.9");
  }
  return absl::OkStatus();
}

}  // namespace asof::log
