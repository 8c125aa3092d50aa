// The PageReader that scans an index.
#ifndef ASOF_CORE_QUERY_PAGE_SCAN_H_
#define ASOF_CORE_QUERY_PAGE_SCAN_H_

#include <memory>
#include <optional>
#include <string>

#include "core/query/counter.h"
#include "core/query/ordered_scan.h"
#include "core/query/pages.h"

namespace asof::core {

class PageScan : public PageReader {
 public:
  // Settles the time of a read, as ServedStore::Settle does.
  using Settle = absl::FunctionRef<absl::StatusOr<Time>(const std::optional<Time>&)>;

  // `context`, `index` and `model` must outlive it.
  static absl::StatusOr<std::unique_ptr<PageScan>> Start(const CallContext& context,
                                                         const index::Index& index,
                                                         const Model& model, PageRequest request,
                                                         Settle settle);

  absl::StatusOr<std::optional<Versioned<std::string>>> Next() override;
  const PageToken& token() const override { return token_; }
  std::string TokenText() const override { return token_.ToText(listing_); }
  size_t held_bytes() const override {
    return ordered_ ? ordered_->held_bytes() : by_key_->held_bytes();
  }

  // Says how Next would go about it.
  absl::StatusOr<Explanation> Explain() const;

 private:
  PageScan(const index::Index& index, std::shared_ptr<const Selector> selector, uint64_t wanted)
      : index_(index), selector_(std::move(selector)), wanted_(wanted) {}

  const index::Index& index_;
  const std::shared_ptr<const Selector> selector_;
  const uint64_t wanted_;
  std::string listing_;
  PageToken token_;
  // Exactly one of these two is set.
  std::optional<StateScan> by_key_;
  std::optional<OrderedScan> ordered_;
  std::optional<Counter> counter_;
  bool has_returned_one_ = false;  // Whose key the token does not have yet.
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_PAGE_SCAN_H_
