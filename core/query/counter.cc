#include "core/query/counter.h"

#include <utility>

namespace asof::core {

Counter::Counter(const CallContext& context, const index::Index& index,
                 std::shared_ptr<const Selector> selector, Time at)
    : context_(context),
      index_(index),
      selector_(std::move(selector)),
      passing_(context, index, *selector_, at),
      rest_(selector_->ranges()),
      counted_{0, at} {}

absl::StatusOr<Counted> Counter::Finish() {
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const bool more, CountSome());
    if (!more) return counted_;
    ASOF_RETURN_IF_ERROR(context_.Check());
  }
}

absl::StatusOr<bool> Counter::CountSome() {
  if (!selector_->passes_all()) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> state, passing_.Next());
    counted_.count += state ? 1 : 0;
    return state.has_value();
  }
  // With no test to make, it is enough to know that a resource exists, so no updates are merged.
  if (rest_.empty()) return false;
  ASOF_RETURN_IF_ERROR(index_.ScanSome(rest_.front(), counted_.read_time,
                                       [&](log::KeyView /*key*/, const index::Replay& /*replay*/) {
                                         ++counted_.count;
                                         return context_.Check().ok();
                                       }));
  return !rest_.empty();
}

}  // namespace asof::core
