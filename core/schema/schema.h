// One version of a store's schema: its types and its models.
#ifndef ASOF_CORE_SCHEMA_SCHEMA_H_
#define ASOF_CORE_SCHEMA_SCHEMA_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/stored_schema.pb.h"
#include "asof/types.h"
#include "core/schema/field_path.h"
#include "core/schema/key.h"
#include "core/schema/types.h"
#include "log/encoded_key.h"

namespace asof::core {

// The first two bytes of every encoded key. Models count from 1.
enum class ModelId : uint16_t {};

inline constexpr size_t kModelsMax = UINT16_MAX - 1;

std::string KeyPrefix(ModelId id);
ModelId ModelIdOf(log::KeyView key);

// The store's own records, such as request ids and tags, are kept as resources of model 0.
inline bool IsBookkeeping(log::KeyView key) { return ModelIdOf(key) == ModelId{0}; }
inline log::KeyRange BookkeepingKeys() { return {KeyPrefix(ModelId{0}), KeyPrefix(ModelId{1})}; }

struct Model {
  ModelId id{};
  const MessagePlan* plan = nullptr;
  KeyPlan key;
  bool require_mask = false;
  bool strict = false;
  bool needs_key_part = false;          // As in stored::Model.
  std::vector<FieldPath> indexes = {};  // The paths of its secondary indexes.
  // Tells this Model from every other that the process has made. Its address would not do, since
  // addresses are reused.
  uint64_t serial = NextSerial();

  static uint64_t NextSerial();

  static absl::StatusOr<Model> FromStored(const Types& types, ModelId id,
                                          const stored::Model& stored);
  // Builds a model from what GetSchema returns. The result has no id.
  static absl::StatusOr<Model> FromInfo(const Types& types, const ModelInfo& info);

  const std::string& name() const { return plan->name(); }

  // The string field with a name such as shelves/s/books/b, if the key starts with it. It is
  // `name`, or the `name_field` of google.api.resource. Otherwise this returns null.
  const FieldPlan* NameField() const;

  // Returns the key of a canonical resource, which must be fully specified.
  absl::StatusOr<log::EncodedKey> KeyOf(std::string_view resource) const;

  // The range of the keys of all the model's resources.
  log::KeyRange AllKeys() const { return KeysWithColumns("", 0); }

  // These two return a range with all the keys whose first `count` columns encode as `columns`, or
  // whose first column is a string that starts with `text`. The range can hold other keys too, but
  // only very long ones.
  log::KeyRange KeysWithColumns(std::string_view columns, size_t count) const;
  log::KeyRange KeysWithText(std::string_view text) const;

  // Names a resource, for error messages.
  std::string Describe(std::string_view resource) const;

  ModelInfo Info() const;

  // The error for a call that was under way when the model was removed.
  absl::Status Removed() const;
};

// The models of one version, which is all that reads and writes need. It does not own them.
// Immutable, and so thread-safe.
class Schema {
 public:
  using Models = std::vector<std::reference_wrapper<const Model>>;

  // `models` are in the order of their ids, without those that were removed.
  Schema(uint32_t version, Models models);

  uint32_t version() const { return version_; }
  const Models& models() const { return models_; }

  // Finds a model by its full name, or by a suffix that is unique.
  absl::StatusOr<const Model*> FindModel(std::string_view name) const;

  // Returns null if there is no such model.
  const Model* FindModel(ModelId id) const;

 private:
  uint32_t version_;
  Models models_;
  std::vector<std::string_view> names_;
};

// One version with all its files, for changing it or serving its services. It owns its models.
class FullSchema : public Schema {
 public:
  // A store with no schema has version 0 and an empty `stored`.
  static absl::StatusOr<std::unique_ptr<const FullSchema>> Build(uint32_t version,
                                                                 stored::Schema stored);

  const stored::Schema& stored() const { return stored_; }
  const stored::Model& stored(ModelId id) const { return stored_.models(static_cast<int>(id) - 1); }
  const Types& types() const { return *types_; }
  const std::shared_ptr<const Types>& shared_types() const { return types_; }

 private:
  FullSchema(uint32_t version, stored::Schema stored, std::shared_ptr<const Types> types,
             std::vector<Model> models)
      : Schema(version, {models.begin(), models.end()}),
        stored_(std::move(stored)),
        types_(std::move(types)),
        owned_models_(std::move(models)) {}

  const stored::Schema stored_;
  const std::shared_ptr<const Types> types_;
  const std::vector<Model> owned_models_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_SCHEMA_H_
