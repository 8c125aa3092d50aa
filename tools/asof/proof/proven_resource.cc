#include "tools/asof/proof/proven_resource.h"

#include <algorithm>
#include <memory>
#include <set>

#include "core/json/print.h"
#include "core/limits.h"
#include "core/merge/canonical.h"
#include "core/proof/leaf.h"
#include "core/write/prepare.h"
#include "tools/asof/proof/mask_check.h"

namespace asof::tools {
namespace {

// Building a schema recurses through the imports of its files.
constexpr int kProofSchemaFilesMax = 4096;
// JSON repeats a field's name for each element of a list, so a small update could otherwise be made
// to print without end. These are far beyond what real updates need.
constexpr size_t kPrintedNamesBytesMax = size_t{1} << 30;
constexpr size_t kDecodedBytesMax = 512 << 20;

// The model of a proof's updates, under one version of the schema.
struct ProofModel {
  std::unique_ptr<const core::FullSchema> schema;
  const core::Model* model = nullptr;
  size_t longest_name = 0;  // Of the schema's fields and enum values.
};

size_t LongestNameIn(const core::Types& types) {
  size_t longest = 0;
  std::set<const core::pb::EnumDescriptor*> enums;
  for (const auto& [name, plan] : types.plans()) {
    for (const core::FieldPlan& field : plan.fields) {
      longest = std::max(longest, field.json_name.size());
      const core::pb::EnumDescriptor* const type = field.descriptor->enum_type();
      if (type == nullptr || !enums.insert(type).second) continue;
      for (int i = 0; i < type->value_count(); ++i)
        longest = std::max(longest, type->value(i)->name().size());
    }
  }
  return longest;
}

// Whether a model could have been registered with this column.
bool IsSoundKeyColumn(const core::KeyColumn& column) {
  return !column.opaque && column.path.back()->message == nullptr &&
         std::none_of(column.path.begin(), column.path.end() - 1,
                      [](const core::FieldPlan* field) { return field->repeated(); });
}

absl::StatusOr<ProofModel> BuildProofModel(uint32_t version, const std::string& bytes,
                                           core::ModelId id) {
  stored::Schema stored;
  if (!stored.ParseFromString(bytes)) return DataLoss("its schema cannot be decoded");
  if (stored.files().file_size() > kProofSchemaFilesMax)
    return DataLoss("its schema has over ", kProofSchemaFilesMax, " files");
  const int position = static_cast<int>(id) - 1;
  if (position < 0 || position >= stored.models_size() || stored.models(position).name().empty())
    return DataLoss("its key is of no model in its schema");
  // Only this one model is built, and none of its indexes.
  stored::Model own = stored.models(position);
  own.clear_indexes();
  const auto is_too_deep = [](const stored::KeyColumn& column) {
    return column.path_size() > core::kStructNestingMax;
  };
  if (own.key_columns_size() > static_cast<int>(core::KeyPlan::kColumnsMax) ||
      std::ranges::any_of(own.key_columns(), is_too_deep))
    return DataLoss("its model has too large a key");
  stored.clear_models();
  for (int i = 0; i < position; ++i) stored.add_models();
  *stored.add_models() = std::move(own);

  ProofModel built;
  ASOF_ASSIGN_OR_RETURN(built.schema, core::FullSchema::Build(version, std::move(stored)));
  built.model = built.schema->FindModel(id);
  if (!std::ranges::all_of(built.model->key.columns(), IsSoundKeyColumn))
    return DataLoss("its model has a key that no model can have");
  built.longest_name = LongestNameIn(built.schema->types());
  return built;
}

// Prepares the write that an entry stands for, as a replay of its dump would. `value` is canonical.
absl::StatusOr<core::PreparedWrite> PrepareProven(const core::Model& model, const log::Entry& entry,
                                                  std::string_view value, DecodedUpdate& decoded) {
  absl::Status misfit = DataLoss("its mask does not fit its model");
  if (entry.kind == log::UpdateKind::kMasked &&
      !MaskTreeFits(*model.plan, core::MaskedUpdate::Decode(entry.payload).tree))
    return misfit;
  const std::optional<core::WrittenUpdate> masked = core::WrittenUpdate::Of(model, entry);
  if (!masked) {
    decoded.type = entry.kind == log::UpdateKind::kSet       ? "SET"
                   : entry.kind == log::UpdateKind::kReplace ? "REPLACE"
                                                             : "DELETE";
    return core::Prepare(model, entry.kind, value);
  }
  const std::string& tree = masked->mask.tree();
  if ((tree.empty() && model.key.columns().empty()) || !MaskTreeFits(*model.plan, tree))
    return misfit;
  decoded.type = "UPDATE";
  decoded.options = masked->Options(model);
  ASOF_ASSIGN_OR_RETURN(const core::Mask mask,
                        core::Mask::ParseAnySize(model, decoded.options.mask.value_or("")));
  return core::PrepareUpdate(model, value, mask, decoded.options);
}

absl::Status AddDecoded(const ProofModel& under, const ProvenUpdate& update,
                        ProvenResource& resource) {
  const core::Model& model = *under.model;
  if (!resource.updates.empty() && resource.model != model.name())
    return DataLoss("it is of another model than the one before it");
  const log::Entry entry{{update.key},
                         log::KindOf(update.kind),
                         update.payload,
                         static_cast<uint8_t>(update.kind >> log::kUpdateKindBits)};
  const std::string_view value = entry.kind == log::UpdateKind::kMasked
                                     ? core::MaskedUpdate::Decode(entry.payload).value
                                     : entry.payload;
  ASOF_RETURN_IF_ERROR(core::kResourceLimit.Check("its value", value.size()));
  if (under.longest_name * value.size() > kPrintedNamesBytesMax)
    return DataLoss("its schema has a name that is too long to print it with");
  ASOF_ASSIGN_OR_RETURN(const std::string canonical, core::Canonicalize(*model.plan, value));
  if (canonical != value) return DataLoss("its value is not in canonical form");

  DecodedUpdate& decoded = resource.updates.emplace_back();
  ASOF_ASSIGN_OR_RETURN(const core::PreparedWrite write,
                        PrepareProven(model, entry, value, decoded));
  std::string storage;
  const log::Entry again = write.entry(storage);
  if (again.key != entry.key) return DataLoss("its value has another key than it is filed under");
  if (core::StoredKindOf(again) != update.kind || again.payload != entry.payload)
    return DataLoss("no write is logged with its kind and its payload");

  core::AppendJson(*model.plan, value, decoded.value_json, core::JsonForm::kExact);
  resource.model = model.name();
  resource.description = model.Describe(value);
  resource.key_json.clear();
  core::AppendJson(*model.plan, model.key.Extract(value), resource.key_json,
                   core::JsonForm::kExact);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<ProvenResource> DecodeProof(const Proof& proof) {
  ProvenResource resource;
  std::optional<ProofModel> under;
  size_t bytes = 0;
  const auto add = [&](const ProvenUpdate& update) -> absl::Status {
    const uint32_t version = update.schema_version;
    // So each schema is built once.
    if (under && version < under->schema->version())
      return DataLoss("it has an older schema than the one before it");
    if (!under || version > under->schema->version()) {
      ASOF_ASSIGN_OR_RETURN(under, BuildProofModel(version, proof.schemas.at(version),
                                                   core::ModelIdOf({update.key})));
    }
    ASOF_RETURN_IF_ERROR(AddDecoded(*under, update, resource));
    const DecodedUpdate& decoded = resource.updates.back();
    bytes += decoded.value_json.size() + (decoded.options.mask ? decoded.options.mask->size() : 0);
    return bytes <= kDecodedBytesMax ? absl::OkStatus()
                                     : DataLoss("the proof is too large to print");
  };
  for (const ProvenUpdate& update : proof.updates) {
    if (const absl::Status status = add(update); !status.ok()) {
      return DataLoss("the update at ", FormatTime(update.time),
                      " is not one that a store writes: ", status.message());
    }
  }
  return resource;
}

}  // namespace asof::tools
