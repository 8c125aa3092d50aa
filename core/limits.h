// The limits on what can be written and asked.
#ifndef ASOF_CORE_LIMITS_H_
#define ASOF_CORE_LIMITS_H_

#include <cstddef>
#include <string_view>

#include "log/util/status.h"

namespace asof::core {

// Marks the error for a request that is too large. The library's code for it is INVALID_ARGUMENT,
// and users' own APIs have RESOURCE_EXHAUSTED.
inline constexpr Cause kOverByteLimit("asof.over_byte_limit");

struct ByteLimit {
  size_t bytes;
  std::string_view name;
  // Whether it bounds the data of a request, and not the form of one argument, such as a key.
  bool is_of_data = false;

  // `what` is the subject of the error message, such as "the key".
  absl::Status Check(std::string_view what, size_t size) const {
    if (size <= bytes) return absl::OkStatus();
    const absl::Status error = Invalid(what, " is ", size, " bytes, over the ", name);
    return is_of_data ? kOverByteLimit.Mark(error) : absl::Status(error);
  }
};

inline constexpr ByteLimit kResourceLimit{4 << 20, "resource limit of 4 MiB", true};
inline constexpr ByteLimit kKeyLimit{4 << 10, "key limit of 4 KiB"};
inline constexpr ByteLimit kMaskLimit{256 << 10, "mask limit of 256 KiB"};
inline constexpr ByteLimit kRequestLimit{16 << 20, "request limit of 16 MiB", true};
inline constexpr ByteLimit kPlanLimit{256 << 20, "limit of 256 MiB for one commit", true};
inline constexpr ByteLimit kTagNameLimit{200, "limit of 200 bytes for a tag's name"};

inline constexpr ByteLimit kQueryTextLimit{8 << 10, "limit of 8 KiB"};
inline constexpr size_t kFilterNestingMax = 32;
inline constexpr size_t kFilterTestsMax = 256;
inline constexpr size_t kOrderFieldsMax = 16;
inline constexpr size_t kIndexesPerModelMax = 32;
inline constexpr size_t kPeriodsMax = 1000;
inline constexpr size_t kProvenUpdatesMax = 1000;
inline constexpr ByteLimit kProofLimit{16 << 20, "limit of 16 MiB for a proof"};
inline constexpr size_t kBatchWritesMax = 1000;
// The most children that go with the resources of one Delete.
inline constexpr size_t kCascadeWritesMax = 10'000;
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

// The limit within a Struct or a Value, where each level of JSON objects takes three. It leaves
// room for a response around the resource, within the 100 levels that protobuf's own parsers take.
inline constexpr int kStructNestingMax = 96;

inline absl::Status NestedTooDeeply(int levels_max = kNestingMax) {
  return Invalid("nested deeper than the limit of ", levels_max, " levels");
}

}  // namespace asof::core

#endif  // ASOF_CORE_LIMITS_H_
