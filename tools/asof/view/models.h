// Showing models and their keys.
#ifndef ASOF_TOOLS_ASOF_VIEW_MODELS_H_
#define ASOF_TOOLS_ASOF_VIEW_MODELS_H_

#include <vector>

#include "absl/status/status.h"
#include "asof/types.h"
#include "core/json/line.h"

namespace asof::tools {

core::JsonLine LineOf(const ModelInfo& model);

absl::Status PrintModels(const std::vector<ModelInfo>& models, bool json);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_MODELS_H_
