// GetAll and Count. Their times are ones that the clock has settled.
#ifndef ASOF_CORE_READ_RANGE_H_
#define ASOF_CORE_READ_RANGE_H_

#include <cstdint>

#include "asof/stream.h"
#include "core/read/change_feed.h"

namespace asof::core {

// The state at `start`, and then the changes up to `end`.
Stream<Item> StreamRange(Query query, Time start, Time end);

absl::StatusOr<uint64_t> CountPassing(const index::Index& index, const Selector& selector, Time at);

}  // namespace asof::core

#endif  // ASOF_CORE_READ_RANGE_H_
