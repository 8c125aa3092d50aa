// The JSON that `asof batch-update` takes.
#ifndef ASOF_TOOLS_ASOF_BATCH_REQUEST_H_
#define ASOF_TOOLS_ASOF_BATCH_REQUEST_H_

#include <string>

#include "absl/status/statusor.h"
#include "asof/store.h"
#include "core/json/json.h"
#include "core/schema/schema.h"
#include "tools/asof/update_advice.h"

namespace asof::tools {

// Reads a batch, and adds each of its requests to `advice`. `flags` are the command line's options.
absl::StatusOr<BatchUpdateRequest<std::string>> ReadBatchRequest(const Store& store,
                                                                 const core::Model& model,
                                                                 const core::Json& json,
                                                                 const UpdateOptions& flags,
                                                                 UpdateAdvice& advice);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_BATCH_REQUEST_H_
