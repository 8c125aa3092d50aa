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

class PageSource : public internal::Source<Item> {
 public:
  PageSource(std::shared_ptr<ReadView> view, const Model& model, std::unique_ptr<PageReader> page,
             Mask mask, uint64_t limit)
      : view_(std::move(view)),
        model_(model),
        page_(std::move(page)),
        mask_(std::move(mask)),
        left_(limit) {}

  absl::StatusOr<std::optional<Item>> Next() override {
    if (left_ == 0) return std::nullopt;
    if (!item_) {
      ASOF_ASSIGN_OR_RETURN(std::optional<Versioned<std::string>> resource, page_->Next());
      if (!resource) return std::nullopt;
      item_.emplace().time = resource->time;
      item_->value = mask_.Project(model_, std::move(resource->value));
    }
    if (left_ == 1) {
      ASOF_ASSIGN_OR_RETURN(const auto following, page_->Next());
      if (following) item_->position = page_->TokenText();
    }
    --left_;
    return std::exchange(item_, std::nullopt);
  }

  Time read_time() const override { return page_->token().at; }
  size_t held_bytes() const override { return page_->held_bytes(); }

 private:
  const std::shared_ptr<ReadView> view_;
  const Model& model_;
  const std::unique_ptr<PageReader> page_;
  const Mask mask_;
  uint64_t left_;
  std::optional<Item> item_;  // The last one waits here if looking past it is paused.
};

}  // namespace

Stream<Item> StreamRange(StreamPlan plan, Time start, Time end) {
  return Stream<Item>(std::make_unique<RangeSource>(std::move(plan), start, end));
}

Stream<Item> StreamPage(std::shared_ptr<ReadView> view, const Model& model,
                        std::unique_ptr<PageReader> page, Mask mask, uint64_t limit) {
  return Stream<Item>(std::make_unique<PageSource>(std::move(view), model, std::move(page),
                                                   std::move(mask), limit));
}

}  // namespace asof::core
