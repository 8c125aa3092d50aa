#include "core/schema/schema_copy.h"

#include "core/text/names.h"
#include "log/status.h"

namespace asof::core {

absl::StatusOr<std::shared_ptr<const SchemaCopy>> SchemaCopy::Build(const SchemaInfo& info) {
  auto schema = std::make_shared<SchemaCopy>();
  ASOF_ASSIGN_OR_RETURN(schema->types_, Types::Build(info.files));
  for (const ModelInfo& model : info.models) {
    ASOF_ASSIGN_OR_RETURN(schema->models_.emplace_back(), Model::FromInfo(*schema->types_, model));
    schema->names_.push_back(model.name);
  }
  return schema;
}

absl::StatusOr<const Model*> SchemaCopy::FindModel(std::string_view name) const {
  ASOF_ASSIGN_OR_RETURN(const size_t position, FindBySuffix("model", name, names_));
  return &models_[position];
}

}  // namespace asof::core
