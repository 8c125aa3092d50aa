// Taking a model out of a schema.
#ifndef ASOF_CORE_SCHEMA_REMOVE_H_
#define ASOF_CORE_SCHEMA_REMOVE_H_

#include <memory>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"

namespace asof::core {

// Returns the next version, without `model`. Its message goes too, so that it can come back with
// other types, unless something else may use the message.
absl::StatusOr<std::unique_ptr<const FullSchema>> WithoutModel(const FullSchema& current,
                                                               const Model& model);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_REMOVE_H_
