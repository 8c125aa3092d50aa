// Registration: growing a schema by new files and models.
#ifndef ASOF_CORE_SCHEMA_GROW_H_
#define ASOF_CORE_SCHEMA_GROW_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/types.h"
#include "core/schema/schema.h"

namespace asof::core {

struct Growth {
  std::unique_ptr<const FullSchema> schema;  // The next version, or null if nothing is new.
  std::vector<ModelInfo> registered;
};

absl::StatusOr<Growth> Grow(const FullSchema& current, const pb::FileDescriptorSet& files,
                            const SchemaOptions& options);

// Checks that a caller which may not write the schema can use the stored one. A newer program can
// use what an older one registered, since its new fields are simply never set, but its models must
// be there.
absl::Status CheckUsableAsStored(const Schema& current, const Growth& growth);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_GROW_H_
