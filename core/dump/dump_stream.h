// A dump of a store that is being served.
#ifndef ASOF_CORE_DUMP_DUMP_STREAM_H_
#define ASOF_CORE_DUMP_DUMP_STREAM_H_

#include <cstdint>
#include <optional>
#include <string>

#include "core/store/served_store.h"

namespace asof::core {

// A line can be larger than a frame, so a dump comes in pieces of at most 32 KiB.
struct DumpPiece {
  std::string text;
  uint64_t done = 0;  // The commits so far.
  uint64_t total = 0;
};

// No prune starts until the stream has ended or is dropped.
absl::StatusOr<Stream<DumpPiece>> StreamDump(const ServedStore& store, std::optional<Time> since,
                                             std::optional<Time> until);

}  // namespace asof::core

#endif  // ASOF_CORE_DUMP_DUMP_STREAM_H_
