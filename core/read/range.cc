#include "core/read/range.h"

#include <utility>

#include "core/query/state_scan.h"

namespace asof::core {
namespace {

class RangeSource : public internal::Source<Item> {
 public:
  RangeSource(StreamPlan plan, Time start, Time end)
      : plan_(std::move(plan)),
        initial_(plan_.context, plan_.view->index(), *plan_.selector, start),
        start_(start),
        end_(end) {}

  absl::StatusOr<std::optional<Item>> Next() override {
    if (!changes_) {
      ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state, initial_.Next());
      if (state) return plan_.Initial(*std::move(state));
      ASOF_RETURN_IF_ERROR(changes_.emplace(plan_).Open(start_, end_));
    }
    return changes_->Next();
  }

  Time read_time() const override { return end_; }
  size_t held_bytes() const override {
    return changes_ ? changes_->held_bytes() : initial_.held_bytes();
  }

 private:
  const StreamPlan plan_;
  StateScan initial_;
  std::optional<ChangeFeed> changes_;
  const Time start_;
  const Time end_;
};

}  // namespace

Stream<Item> StreamRange(StreamPlan plan, Time start, Time end) {
  return Stream<Item>(std::make_unique<RangeSource>(std::move(plan), start, end));
}

}  // namespace asof::core
