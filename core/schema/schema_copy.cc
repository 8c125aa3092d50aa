#include "core/schema/schema_copy.h"

#include "core/text/names.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<std::shared_ptr<const SchemaCopy>> SchemaCopy::Build(const SchemaInfo& info) {
  auto schema = std::make_shared<SchemaCopy>();
  ASOF_ASSIGN_OR_RETURN(schema->types_, Types::Build(info.files));
  for (const ModelInfo& model : info.models) {
    ASOF_ASSIGN_OR_RETURN(schema->models_.emplace_back(), Model::FromInfo(*schema->types_, model));
    schema->names_.emplace_back(schema->models_.back().name());
  }
  return schema;
}

absl::StatusOr<const Model*> SchemaCopy::FindModel(std::string_view name) const {
  ASOF_ASSIGN_OR_RETURN(const size_t position, FindBySuffix("model", name, names_));
  return &models_[position];
}

absl::StatusOr<std::unique_ptr<const FullSchema>> SchemaFromInfo(const SchemaInfo& info) {
  ASOF_ASSIGN_OR_RETURN(const std::unique_ptr<const Types> types, Types::Build(info.files));
  stored::Schema schema;
  *schema.mutable_files() = info.files;
  for (const ModelInfo& each : info.models) {
    ASOF_ASSIGN_OR_RETURN(const Model model, Model::FromInfo(*types, each));
    stored::Model& kept = *schema.add_models();
    kept.set_name(each.name);
    kept.set_require_mask(each.require_mask);
    kept.set_strict(each.strict);
    for (const KeyColumn& column : model.key.columns()) {
      stored::KeyColumn& out = *kept.add_key_columns();
      for (const uint32_t number : column.Numbers()) out.add_path(static_cast<int32_t>(number));
      out.set_optional(column.optional);
    }
  }
  return FullSchema::Build(info.version, std::move(schema));
}

}  // namespace asof::core
