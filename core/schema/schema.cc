#include "core/schema/schema.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "core/schema/key_order.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

absl::StatusOr<KeyColumn> ResolveColumn(const MessagePlan& model, const stored::KeyColumn& stored) {
  std::vector<const FieldPlan*> path;
  const MessagePlan* plan = &model;
  for (const int number : stored.path()) {
    path.push_back(plan == nullptr ? nullptr : plan->Find(static_cast<uint32_t>(number)));
    if (path.back() == nullptr) break;
    plan = path.back()->message;
  }
  if (path.empty() || path.back() == nullptr) {
    return DataLoss("the stored key of ", model.name(), " does not fit its message");
  }
  KeyColumn column = KeyColumn::At(std::move(path));
  column.optional = stored.optional();
  return column;
}

void AppendPrefix(ModelId id, auto& out) {
  log::AppendBigEndian(static_cast<uint16_t>(id), sizeof(ModelId), out);
}

}  // namespace

std::string KeyPrefix(ModelId id) {
  std::string prefix;
  AppendPrefix(id, prefix);
  return prefix;
}

ModelId ModelIdOf(log::KeyView key) {
  return static_cast<ModelId>(log::ByteReader(key.bytes).BigEndian(sizeof(ModelId)));
}

uint64_t Model::NextSerial() {
  static std::atomic<uint64_t> last = 0;
  return ++last;
}

absl::StatusOr<Model> Model::FromStored(const Types& types, ModelId id,
                                        const stored::Model& stored) {
  const MessagePlan* plan = types.Find(stored.name());
  if (plan == nullptr) return DataLoss("the stored schema lacks its model ", Quoted(stored.name()));
  std::vector<KeyColumn> columns;
  for (const stored::KeyColumn& column : stored.key_columns()) {
    ASOF_ASSIGN_OR_RETURN(columns.emplace_back(), ResolveColumn(*plan, column));
  }
  Model model{id,
              plan,
              KeyPlan(std::move(columns)),
              stored.require_mask(),
              stored.strict(),
              stored.needs_key_part()};
  for (const stored::Path& path : stored.indexes()) {
    ASOF_ASSIGN_OR_RETURN(model.indexes.emplace_back(), FieldPath::FromStored(*plan, path));
  }
  return model;
}

absl::StatusOr<Model> Model::FromInfo(const Types& types, const ModelInfo& info) {
  const MessagePlan* plan = types.Find(info.name);
  if (plan == nullptr) return DataLoss("the schema lacks its model ", Quoted(info.name));
  std::vector<KeyColumn> columns;
  for (const std::string& part : info.key) {
    ASOF_ASSIGN_OR_RETURN(const FieldPlan* field, plan->FindByName(part.substr(0, part.find('.'))));
    for (KeyColumn& column : KeyPlan::ColumnsOf({field})) {
      if (column.PartName() != part) continue;
      column.optional = std::count(info.optional_key.begin(), info.optional_key.end(), part) > 0;
      columns.push_back(std::move(column));
    }
  }
  return Model{ModelId(), plan, KeyPlan(std::move(columns)), info.require_mask, info.strict};
}

const FieldPlan* Model::NameField() const {
  if (key.columns().empty()) return nullptr;
  const FieldPlan* const first = key.columns().front().path.front();
  const bool is_name =
      first->IsOneString() &&
      (first->name == "name" || first->name == ResourceOption::Of(*plan->descriptor).name_field);
  return is_name ? first : nullptr;
}

absl::StatusOr<log::EncodedKey> Model::KeyOf(std::string_view resource) const {
  ASOF_RETURN_IF_ERROR(key.Check(resource, KeyPlan::Owner::kModel));
  if (needs_key_part && key.Extract(resource).empty())
    return Invalid("the key is missing: give at least one of its parts");
  return log::EncodedKey::Build([&](log::EncodedKey::Bytes& bytes) {
    AppendPrefix(id, bytes);
    key.Encode(resource, bytes);
  });
}

log::KeyRange Model::KeysWithColumns(std::string_view columns, size_t count) const {
  return log::KeyRange::After(Cat(KeyPrefix(id), columns), NegativeMarker(count),
                              PositiveMarker(count));
}

log::KeyRange Model::KeysWithText(std::string_view text) const {
  std::string start = KeyPrefix(id);
  AppendOrdered(key.columns().front(), 0, {.type = WireType::kSized, .payload = text, .raw = text},
                start);
  start.pop_back();  // Drops the byte that ends the string.
  return log::KeyRange::After(std::move(start), '\0', '\xfe');
}

std::string Model::Describe(std::string_view resource) const {
  return key.columns().empty() ? name() : Cat(name(), " with ", key.Describe(resource));
}

ModelInfo Model::Info() const {
  return {name(), key.PartNames(), key.PartNames(true), require_mask, strict};
}

absl::Status Model::Removed() const {
  return absl::NotFoundError(Cat("the model ", name(), " has been removed"));
}

Schema::Schema(uint32_t version, Models models) : version_(version), models_(std::move(models)) {
  names_.reserve(models_.size());
  for (const Model& model : models_) names_.emplace_back(model.name());
}

absl::StatusOr<const Model*> Schema::FindModel(std::string_view name) const {
  ASOF_ASSIGN_OR_RETURN(const size_t position, FindBySuffix("model", name, names_));
  return &models_[position].get();
}

const Model* Schema::FindModel(ModelId id) const {
  const size_t position = static_cast<size_t>(id) - 1;
  if (position < models_.size() && models_[position].get().id == id)
    return &models_[position].get();
  const auto found = std::partition_point(models_.begin(), models_.end(),
                                          [&](const Model& each) { return each.id < id; });
  return found != models_.end() && found->get().id == id ? &found->get() : nullptr;
}

absl::StatusOr<std::unique_ptr<const FullSchema>> FullSchema::Build(uint32_t version,
                                                                    stored::Schema stored) {
  ASOF_ASSIGN_OR_RETURN(std::unique_ptr<const Types> types, Types::Build(stored.files()));
  std::vector<Model> models;
  size_t position = 0;
  for (const stored::Model& model : stored.models()) {
    const auto id = static_cast<ModelId>(++position);
    if (model.name().empty()) continue;
    ASOF_ASSIGN_OR_RETURN(models.emplace_back(), Model::FromStored(*types, id, model));
  }
  return std::unique_ptr<const FullSchema>(
      new FullSchema(version, std::move(stored), std::move(types), std::move(models)));
}

}  // namespace asof::core
