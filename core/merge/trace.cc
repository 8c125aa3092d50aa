#include "core/merge/trace.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "core/merge/merge.h"
#include "core/merge/narrow.h"
#include "core/merge/path_labels.h"

namespace asof::core {
namespace {

// While a state is sure to stay within this size, each update takes a pass over all of it.
constexpr size_t kTracedWholeBytesMax = 2048;
constexpr size_t kUnlabelled = SIZE_MAX;

std::string StateAfter(const Model& model, std::string_view state,
                       std::span<const log::Update> updates) {
  const auto replace =
      std::find_if(updates.rbegin(), updates.rend(),
                   [](const log::Update& update) { return log::Restarts(update.kind); });
  std::string applied;
  MergeUpdates(model, replace == updates.rend() ? state : replace->payload,
               {replace.base(), updates.end()}, applied);
  return applied;
}

// Traces the updates on the part of the state that they mention, if that is much smaller. Returns
// whether it was.
bool TraceNarrowed(const Model& model, std::span<const log::Update> updates, size_t first_label,
                   LabelledState& state) {
  const MessagePlan& plan = *model.plan;
  LabelledState part{Narrow(plan, state.bytes, updates), {}};
  if (part.bytes.size() > state.bytes.size() / 3) return false;
  part.labels = CarryLabels(plan, state.bytes, state.labels, part.bytes, kUnlabelled);
  Trace(model, updates, first_label, part);

  std::string whole = StateAfter(model, state.bytes, updates);
  state.labels = CarryLabels(plan, state.bytes, state.labels, whole, kUnlabelled);
  const std::vector<size_t> traced = CarryLabels(plan, part.bytes, part.labels, whole, kUnlabelled);
  for (size_t i = 0; i < traced.size(); ++i) {
    if (traced[i] != kUnlabelled) state.labels[i] = traced[i];
  }
  state.bytes = std::move(whole);
  return true;
}

}  // namespace

void Trace(const Model& model, std::span<const log::Update> updates, size_t first_label,
           LabelledState& state) {
  size_t bytes_max = state.bytes.size();
  for (size_t i = 0; i < updates.size() && bytes_max <= kTracedWholeBytesMax; ++i)
    bytes_max += updates[i].payload.size();
  if (bytes_max > kTracedWholeBytesMax && updates.size() > 3) {
    if (state.bytes.size() > kTracedWholeBytesMax / 2 &&
        TraceNarrowed(model, updates, first_label, state))
      return;
    const size_t half = updates.size() / 2;
    Trace(model, updates.first(half), first_label, state);
    return Trace(model, updates.subspan(half), first_label + half, state);
  }
  for (size_t i = 0; i < updates.size(); ++i) {
    std::string next = StateAfter(model, state.bytes, updates.subspan(i, 1));
    state.labels = CarryLabels(*model.plan, state.bytes, state.labels, next, first_label + i);
    state.bytes = std::move(next);
  }
}

}  // namespace asof::core
