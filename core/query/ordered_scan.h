// The resources that pass a selector at one time, in an order.
#ifndef ASOF_CORE_QUERY_ORDERED_SCAN_H_
#define ASOF_CORE_QUERY_ORDERED_SCAN_H_

#include <memory>
#include <optional>
#include <string>

#include "core/filter/order.h"
#include "core/query/sorter.h"
#include "core/query/state_scan.h"

namespace asof::core {

// It takes the values of the order's first field a band at a time, and sorts each band's
// resources. With an index of that field, the first band is about as long as is wanted, and each
// is longer than the last. With none, one band has everything.
class OrderedScan {
 public:
  // As for StateScan, except that it may end after `wanted` resources. `order` must have a field.
  OrderedScan(const CallContext& context, const index::Index& index, const Selector& selector,
              Order order, Time at, uint64_t wanted);

  // Starts after this resource, which must pass. To be called before Next.
  absl::Status SkipPast(log::KeyView key);

  // If the context pauses it, call it again.
  absl::StatusOr<std::optional<index::State>> Next();

  // Of the resource that Next last returned.
  log::KeyView key() const { return key_; }

  size_t held_bytes() const {
    return (scan_ ? scan_->held_bytes() : 0) + (sorter_ ? sorter_->held_bytes() : 0);
  }

  // Chooses the next band, and does not start it.
  absl::StatusOr<Band> PlanBand() const;

 private:
  absl::Status StartBand();
  absl::Status SortBand();

  const CallContext& context_;
  const index::Index& index_;
  const Selector& selector_;
  const Order order_;
  const Time at_;
  uint64_t wanted_;  // How many more.
  uint64_t band_rows_;
  TermRange rest_;  // The terms that come after the current band.
  TermRange band_;
  std::string after_;  // The sort key that it starts after.
  std::optional<StateScan> scan_;
  std::optional<Sorter> sorter_;
  std::optional<Sorter::Cursor> cursor_;
  log::KeyView key_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_ORDERED_SCAN_H_
