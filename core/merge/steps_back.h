// What each of many updates did to a large resource, without a pass over all of it for each.
#ifndef ASOF_CORE_MERGE_STEPS_BACK_H_
#define ASOF_CORE_MERGE_STEPS_BACK_H_

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/merge/mask.h"
#include "core/schema/schema.h"
#include "log/types.h"

namespace asof::core {

// It halves the updates again and again, and narrows the state to what each half mentions.
class StepsBack {
 public:
  // Two states that differ where the resource did before and after the update at `time`. They may
  // lack entries of maps that neither the update nor the mask names.
  struct Step {
    log::Time time;
    std::string before;
    std::string after;
  };

  // Returns nothing if even one update needs most of `state`, as with a long list. The updates
  // follow that state, are written under `model`, and are all Sets or masked Updates. All but
  // `state` must outlast the result.
  static std::optional<StepsBack> Of(const Model& model, const Mask& mask, std::string_view state,
                                     std::span<const log::Update> updates);

  // Newest first, and nothing after the oldest.
  std::optional<Step> Next();

 private:
  struct Part {
    std::string state;
    std::span<const log::Update> updates;
  };

  StepsBack(const Model& model, const Mask& mask) : model_(&model), mask_(&mask) {}

  void Add(std::string_view state, std::span<const log::Update> updates);

  const Model* model_;
  const Mask* mask_;
  std::vector<Part> pending_;  // Oldest first.
};

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_STEPS_BACK_H_
