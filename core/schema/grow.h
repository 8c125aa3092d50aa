// Registration: growing a schema by new files and models.
#ifndef ASOF_CORE_SCHEMA_GROW_H_
#define ASOF_CORE_SCHEMA_GROW_H_

#include <memory>
#include <set>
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

// The full names of the messages in some files that are marked as models.
struct MarkedMessages {
  // `models` are those that are registered already.
  static MarkedMessages In(const Types& types, const std::vector<const pb::FileDescriptor*>& files,
                           const ModelOptions& options, const std::set<std::string>& models);

  std::vector<std::string> chosen;
  // Google marks some messages as resources that have no name. They are left out, unless nothing
  // else is marked.
  std::vector<std::string> keyless;
};

absl::StatusOr<Growth> Grow(const FullSchema& current, const pb::FileDescriptorSet& files,
                            const SchemaOptions& options);

// Checks that a caller which may not write the schema can use the stored one. A newer program can
// use what an older one registered, since its new fields are simply never set, but its models must
// be there.
absl::Status CheckUsableAsStored(const Schema& current, const Growth& growth);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_GROW_H_
