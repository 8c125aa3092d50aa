// The PageReader that scans an index.
#ifndef ASOF_CORE_QUERY_PAGE_SCAN_H_
#define ASOF_CORE_QUERY_PAGE_SCAN_H_

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "core/query/counter.h"
#include "core/query/pages.h"

namespace asof::core {

class PageScan : public PageReader {
 public:
  // The token's time is one that the clock has settled. With `counts`, a first page counts the
  // resources of all pages before it reads any.
  PageScan(const CallContext& context, const index::Index& index,
           std::shared_ptr<const Selector> selector, PageToken token, bool counts)
      : selector_(std::move(selector)),
        token_(std::move(token)),
        scan_(context, index, *selector_, token_.at) {
    if (!token_.last_key.empty()) {
      scan_.SkipPast({token_.last_key});
    } else if (counts) {
      counter_.emplace(context, index, selector_, token_.at);
    }
  }

  absl::StatusOr<std::optional<Versioned<std::string>>> Next() override {
    if (counter_) {
      ASOF_ASSIGN_OR_RETURN(const Counted counted, counter_->Finish());
      token_.total = counted.count;
      counter_.reset();
    }
    if (std::exchange(has_returned_one_, false)) token_.last_key = scan_.key().bytes;
    ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state, scan_.Next());
    if (!state) return std::nullopt;
    has_returned_one_ = true;
    return Versioned<std::string>{std::move(state->bytes), state->time, token_.at};
  }

  const PageToken& token() const override { return token_; }

 private:
  const std::shared_ptr<const Selector> selector_;
  PageToken token_;
  StateScan scan_;
  std::optional<Counter> counter_;
  bool has_returned_one_ = false;  // Whose key the token does not have yet.
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_PAGE_SCAN_H_
