// The limits on what can be written and asked.
#ifndef ASOF_CORE_LIMITS_H_
#define ASOF_CORE_LIMITS_H_

#include <cstddef>
#include <string_view>

#include "log/util/status.h"

namespace asof::core {

struct ByteLimit {
  size_t bytes;
  std::string_view name;

  // `what` is the subject of the error message, such as "the key".
  absl::Status Check(std::string_view what, size_t size) const {
    if (size <= bytes) return absl::OkStatus();
    return Invalid(what, " is ", size, " bytes, over the ", name);
  }
};

inline constexpr ByteLimit kResourceLimit{4 << 20, "resource limit of 4 MiB"};
inline constexpr ByteLimit kKeyLimit{4 << 10, "key limit of 4 KiB"};
inline constexpr ByteLimit kMaskLimit{256 << 10, "mask limit of 256 KiB"};
inline constexpr ByteLimit kRequestLimit{16 << 20, "request limit of 16 MiB"};
inline constexpr ByteLimit kPlanLimit{256 << 20, "limit of 256 MiB for one commit"};
inline constexpr ByteLimit kTagNameLimit{200, "limit of 200 bytes for a tag's name"};

inline constexpr ByteLimit kQueryTextLimit{8 << 10, "limit of 8 KiB"};
inline constexpr size_t kFilterNestingMax = 32;
inline constexpr size_t kFilterTestsMax = 256;
inline constexpr size_t kOrderFieldsMax = 16;
inline constexpr size_t kIndexesPerModelMax = 32;
inline constexpr size_t kBatchWritesMax = 1000;
// The most writes in the commit of a sync, an undo or a plan, and so in any commit.
inline constexpr size_t kPlanWritesMax = 1'000'000;

inline constexpr size_t kClientIdBytes = 16;

// Once this many bytes of writes are queued, an asynchronous write waits for earlier ones.
inline constexpr size_t kQueuedWriteBytesMax = 32 << 20;

// Checks the size of a result that must be sent in one piece.
inline absl::Status CheckResultBytes(size_t bytes, size_t bytes_max) {
  if (bytes <= bytes_max) return absl::OkStatus();
  return Exhausted("the result is over the limit of ", bytes_max, " bytes for one message");
}

// The resource is level 1, and a map entry counts as a level, as it does on the wire.
inline constexpr int kNestingMax = 64;

inline absl::Status NestedTooDeeply() {
  return Invalid("nested deeper than the limit of ", kNestingMax, " levels");
}

}  // namespace asof::core

#endif  // ASOF_CORE_LIMITS_H_
