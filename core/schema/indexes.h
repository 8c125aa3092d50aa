// Which secondary indexes a model has, as its schema records them.
#ifndef ASOF_CORE_SCHEMA_INDEXES_H_
#define ASOF_CORE_SCHEMA_INDEXES_H_

#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"

namespace asof::core {

// Resolves the text of an index's path. One that ends on a list or a map gets the values within.
absl::StatusOr<FieldPath> ParseIndexPath(const Model& model, std::string_view text);

// Adds to `stored` an index for each field that the model can hold, and that is marked
// `(asof.index)`.
absl::Status AddMarkedIndexes(const MessagePlan& model, stored::Model& stored);

// These return the next version of the schema. WithIndex returns null if the index is there
// already, and WithoutIndex is NOT_FOUND if it is not.
absl::StatusOr<std::unique_ptr<const FullSchema>> WithIndex(const FullSchema& current,
                                                            std::string_view model,
                                                            std::string_view path);
absl::StatusOr<std::unique_ptr<const FullSchema>> WithoutIndex(const FullSchema& current,
                                                               std::string_view model,
                                                               std::string_view path);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_INDEXES_H_
