// GetAll. Its times are ones that the clock has settled.
#ifndef ASOF_CORE_READ_RANGE_H_
#define ASOF_CORE_READ_RANGE_H_

#include <memory>

#include "asof/stream.h"
#include "core/query/pages.h"
#include "core/read/change_feed.h"

namespace asof::core {

// The state at `start`, and then the changes up to `end`.
Stream<Item> StreamRange(StreamPlan plan, Time start, Time end);

// The resources of one page, of which there are at most `limit`. If more follow, the last has the
// next page's token as its position. `view` is what `page` reads from.
Stream<Item> StreamPage(std::shared_ptr<ReadView> view, const Model& model,
                        std::unique_ptr<PageReader> page, Mask mask, uint64_t limit);

}  // namespace asof::core

#endif  // ASOF_CORE_READ_RANGE_H_
