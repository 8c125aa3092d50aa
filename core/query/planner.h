// Choosing between a scan and secondary indexes. The choice changes only how long a query takes.
#ifndef ASOF_CORE_QUERY_PLANNER_H_
#define ASOF_CORE_QUERY_PLANNER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/filter/order.h"
#include "core/filter/path_extractor.h"
#include "core/query/selector.h"
#include "index/index.h"

namespace asof::core {

// Some terms of one index.
struct Lookup {
  std::shared_ptr<const PathExtractor> index;
  TermRange terms;
};

// How to find the resources that may pass.
struct Access {
  // It reads the resources that any of these finds. With none, it scans the selector's ranges.
  std::vector<Lookup> lookups = {};
  double cost = 0;  // In resources of a scan. It is worked out only if there is a choice.
};

// The resources whose first field of an order has one of some terms.
struct Band {
  TermRange terms;
  Access access;
  bool is_by_order = false;  // Whether the access is by that field's index.
};

// Returns the part of `terms` that the tests at the top of `filter` allow at `path`. They narrow it
// only if the path has at most one value.
TermRange TermsThatMayPass(const FieldPath& path, const Expression& filter, TermRange terms);

// It holds a version of the index, so it must not be kept.
class Planner {
 public:
  // `at` is a time that the clock has settled. `index` and `selector` must outlive it.
  Planner(const index::Index& index, const Selector& selector, Time at);

  // For a call that needs only the first `wanted` resources that pass, in key order.
  absl::StatusOr<Access> ForKeyOrder(uint64_t wanted) const;

  // Returns the start of `rest`, in the field's direction. With an index of the field, that is
  // about `rows` of its rows. With none, or where another way is cheaper, it is all of `rest`.
  absl::StatusOr<Band> NextBand(const Order::Field& first, const TermRange& rest,
                                uint64_t rows) const;

 private:
  using Lookups = std::optional<std::vector<Lookup>>;

  struct Usable {
    std::shared_ptr<const PathExtractor> extractor;
    const log::SecondaryIndex* stored;
  };

  struct Estimate {
    double rows = 0;     // Of the indexes, at all times.
    double matches = 0;  // The resources that they give at one time.
    double Cost(double wanted) const;
  };

  Estimate EstimateOf(const std::vector<Lookup>& lookups) const;
  void KeepCheaper(Lookups candidate, Lookups& best) const;
  Lookups LookupsFor(const Expression& expression) const;
  Lookups LookupsForTest(const Expression& test, const Expression& within) const;
  Lookups LookupsForFilters() const;
  absl::StatusOr<double> CostOfScan() const;

  const index::Index& index_;
  const Selector& selector_;
  const Time at_;
  std::shared_ptr<const log::UpdateLog> log_;
  std::vector<Usable> usable_;
  double resources_ = 0;  // Of the whole model.
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_PLANNER_H_
