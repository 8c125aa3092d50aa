#include "core/query/page_scan.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_join.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

absl::StatusOr<PageToken> TokenOfRequest(const PageRequest& request, std::string_view listing,
                                         PageScan::Settle settle) {
  PageToken token;
  if (request.token.empty()) {
    ASOF_ASSIGN_OR_RETURN(token.at, settle(request.at));
    return token;
  }
  ASOF_ASSIGN_OR_RETURN(token, PageToken::Parse(request.token, listing));
  // A time past the last commit was settled to an earlier one.
  if (request.at && *request.at < token.at)
    return Invalid("the page token is of a later time than the one that is asked for");
  ASOF_ASSIGN_OR_RETURN(const Time settled, settle(token.at));
  if (settled != token.at) return OfAnotherHistory();
  return token;
}

}  // namespace

absl::StatusOr<std::unique_ptr<PageScan>> PageScan::Start(const CallContext& context,
                                                          const index::Index& index,
                                                          const Model& model, PageRequest request,
                                                          Settle settle) {
  ASOF_ASSIGN_OR_RETURN(auto selector, Selector::Compile(model, request.query));
  absl::StatusOr<Order> order =
      Order::Parse(*model.plan, request.order_by, InputOnly{request.query.hides_input_only});
  ASOF_RETURN_IF_ERROR(Within("order_by", order.status()));

  const uint64_t wanted = std::min(request.size, UINT64_MAX - 1) + 1;
  std::unique_ptr<PageScan> page(new PageScan(index, selector, wanted));
  request.query = selector->query();
  page->listing_ = request.Listing(model.name());
  ASOF_ASSIGN_OR_RETURN(page->token_, TokenOfRequest(request, page->listing_, settle));
  const auto& [at, total, last_key] = page->token_;

  if (order->fields.empty()) {
    page->by_key_.emplace(context, index, *selector, at, wanted);
    if (!last_key.empty()) page->by_key_->SkipPast({last_key});
  } else {
    page->ordered_.emplace(context, index, *selector, *std::move(order), at, wanted);
    if (!last_key.empty()) ASOF_RETURN_IF_ERROR(page->ordered_->SkipPast({last_key}));
  }
  if (request.counts && last_key.empty()) page->counter_.emplace(context, index, selector, at);
  return page;
}

absl::StatusOr<std::optional<Versioned<std::string>>> PageScan::Next() {
  if (counter_) {
    ASOF_ASSIGN_OR_RETURN(const Counted counted, counter_->Finish());
    token_.total = counted.count;
    counter_.reset();
  }
  if (std::exchange(has_returned_one_, false))
    token_.last_key = (ordered_ ? ordered_->key() : by_key_->key()).bytes;
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state,
                        ordered_ ? ordered_->Next() : by_key_->Next());
  if (!state) return std::nullopt;
  has_returned_one_ = true;
  return Versioned<std::string>{std::move(state->bytes), state->time, token_.at};
}

absl::StatusOr<Explanation> PageScan::Explain() const {
  Band first;
  if (ordered_) {
    ASOF_ASSIGN_OR_RETURN(first, ordered_->PlanBand());
  } else {
    ASOF_ASSIGN_OR_RETURN(first.access,
                          Planner(index_, *selector_, token_.at).ForKeyOrder(wanted_));
  }

  Explanation explanation;
  auto& [indexes, steps] = explanation;
  for (const Lookup& lookup : first.access.lookups) {
    std::string path = lookup.index->path().Text();
    if (std::ranges::count(indexes, path) == 0) indexes.push_back(std::move(path));
  }

  const std::string& model = selector_->model().name();
  const std::vector<log::KeyRange>& ranges = selector_->ranges();
  if (first.is_by_order) {
    steps.push_back(
        Cat("Go through the index of ", indexes.front(), " in order, as far as is needed."));
  } else if (!indexes.empty()) {
    steps.push_back(Cat("Look in the index of ", absl::StrJoin(indexes, " and in that of "), "."));
  } else if (ranges == std::vector{selector_->model().AllKeys()}) {
    steps.push_back(Cat("Scan every ", model, "."));
  } else {
    steps.push_back(Cat("Scan ", ranges.size(), ranges.size() == 1 ? " range" : " ranges",
                        " of the keys of ", model, "."));
  }
  if (indexes.empty() && first.access.cost > 0)
    steps.emplace_back("An index would serve, but is likely to be slower.");
  if (!selector_->passes_all()) steps.emplace_back("Test each resource against the filter.");
  if (ordered_ && !first.is_by_order) steps.emplace_back("Sort the results.");
  return explanation;
}

}  // namespace asof::core
