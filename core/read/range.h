// GetAll. Its times are ones that the clock has settled.
#ifndef ASOF_CORE_READ_RANGE_H_
#define ASOF_CORE_READ_RANGE_H_

#include "asof/stream.h"
#include "core/read/change_feed.h"

namespace asof::core {

// The state at `start`, and then the changes up to `end`.
Stream<Item> StreamRange(StreamPlan plan, Time start, Time end);

}  // namespace asof::core

#endif  // ASOF_CORE_READ_RANGE_H_
