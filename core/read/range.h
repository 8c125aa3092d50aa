// GetAll and Count. Their times are ones that the clock has settled.
#ifndef ASOF_CORE_READ_RANGE_H_
#define ASOF_CORE_READ_RANGE_H_

#include <cstdint>
#include <memory>

#include "asof/stream.h"
#include "core/query/state_scan.h"
#include "core/read/change_feed.h"

namespace asof::core {

// The state at `start`, and then the changes up to `end`.
Stream<Item> StreamRange(Query query, Time start, Time end);

class Counter {
 public:
  Counter(const index::Index& index, std::shared_ptr<const Selector> selector, Time at);

  Time at() const { return counted_.read_time; }

  // If a TimeSlice pauses it, call it again.
  absl::StatusOr<Counted> Finish();

 private:
  absl::StatusOr<bool> CountOne();

  const index::Index& index_;
  const std::shared_ptr<const Selector> selector_;
  StateScan passing_;
  KeyCursor keys_;
  Counted counted_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_RANGE_H_
