// Counting the resources that pass a selector at one time.
#ifndef ASOF_CORE_QUERY_COUNTER_H_
#define ASOF_CORE_QUERY_COUNTER_H_

#include <cstddef>
#include <memory>

#include "core/query/state_scan.h"

namespace asof::core {

class Counter {
 public:
  // `at` is a time that the clock has settled. `context` must outlive the counter.
  Counter(const CallContext& context, const index::Index& index,
          std::shared_ptr<const Selector> selector, Time at);

  Time at() const { return counted_.read_time; }
  size_t held_bytes() const { return passing_.held_bytes(); }

  // If the context pauses it, call it again.
  absl::StatusOr<Counted> Finish();

 private:
  absl::StatusOr<bool> CountSome();

  const CallContext& context_;
  const index::Index& index_;
  const std::shared_ptr<const Selector> selector_;
  StateScan passing_;
  RangeList rest_;
  Counted counted_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_COUNTER_H_
