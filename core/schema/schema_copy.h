// A store's schema as a client knows it. It is good for checking values, but has no model ids.
#ifndef ASOF_CORE_SCHEMA_SCHEMA_COPY_H_
#define ASOF_CORE_SCHEMA_SCHEMA_COPY_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/types.h"
#include "core/schema/schema.h"

namespace asof::core {

// Immutable, and so thread-safe.
class SchemaCopy {
 public:
  static absl::StatusOr<std::shared_ptr<const SchemaCopy>> Build(const SchemaInfo& info);

  // Finds a model by its full name, or by a suffix that is unique.
  absl::StatusOr<const Model*> FindModel(std::string_view name) const;

 private:
  std::unique_ptr<const Types> types_;
  std::vector<Model> models_;
  std::vector<std::string_view> names_;
};

// Builds a FullSchema instead, for code that needs one. It takes twice as long as a SchemaCopy.
absl::StatusOr<std::unique_ptr<const FullSchema>> SchemaFromInfo(const SchemaInfo& info);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_SCHEMA_COPY_H_
