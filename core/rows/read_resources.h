// Reading a model's resources from JSON, YAML, CSV or TSV. See docs/files.md.
#ifndef ASOF_CORE_ROWS_READ_RESOURCES_H_
#define ASOF_CORE_ROWS_READ_RESOURCES_H_

#include <functional>
#include <string>

#include "absl/status/status.h"
#include "core/json/json.h"
#include "core/rows/file_options.h"
#include "core/schema/schema.h"
#include "core/text/input.h"

namespace asof::core {

// It is given each resource serialized, though not yet checked, and as protobuf's JSON, which has
// its line.
using TakeResource = std::function<absl::Status(const std::string& value, const Json& json)>;

// It holds one row at a time. An error names its line.
absl::Status ReadResources(const Model& model, Input& input, const FileOptions& options,
                           const TakeResource& take);

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_READ_RESOURCES_H_
