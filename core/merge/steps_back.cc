#include "core/merge/steps_back.h"

#include <utility>

#include "core/merge/merge.h"
#include "core/merge/narrow.h"

namespace asof::core {

std::optional<StepsBack> StepsBack::Of(const Model& model, const Mask& mask, std::string_view state,
                                       std::span<const log::Update> updates) {
  StepsBack steps(model, mask);
  steps.Add(state, updates);
  const size_t least_bytes =
      Narrow(*model.plan, steps.pending_.back().state, updates.last(1)).size();
  if (least_bytes > state.size() / 2) return std::nullopt;
  return steps;
}

void StepsBack::Add(std::string_view state, std::span<const log::Update> updates) {
  const std::string_view named = mask_->is_everything() ? std::string_view() : mask_->tree();
  pending_.push_back({Narrow(*model_->plan, state, updates, named), updates});
}

std::optional<StepsBack::Step> StepsBack::Next() {
  while (!pending_.empty()) {
    Part part = std::move(pending_.back());
    pending_.pop_back();
    const size_t half = (part.updates.size() + 1) / 2;
    std::string later;
    MergeUpdates(*model_, part.state, part.updates.first(half), later);
    if (part.updates.size() == 1)
      return Step{part.updates.front().time, std::move(part.state), std::move(later)};
    Add(part.state, part.updates.first(half));
    Add(later, part.updates.subspan(half));
  }
  return std::nullopt;
}

}  // namespace asof::core
