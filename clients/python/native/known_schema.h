// One version of a store's schema, with its fields' names as Python strings.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_KNOWN_SCHEMA_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_KNOWN_SCHEMA_H_

#include <cstdint>
#include <memory>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "asof/types.h"
#include "clients/python/native/objects.h"
#include "core/schema/schema_copy.h"

namespace asof::python {

// The GIL guards it.
class KnownSchema {
 public:
  // What every dict of one message type has in common.
  struct DictLayout {
    std::vector<py::object> names;  // In the order of MessagePlan::fields.
    // Each of those names with None. A copy of it is quicker than a dict that grows key by key.
    py::dict all_none;
  };

  explicit KnownSchema(const SchemaInfo& info);

  uint32_t version() const { return version_; }

  absl::StatusOr<const core::Model*> FindModel(std::string_view name) const {
    return models_->FindModel(name);
  }

  const DictLayout& LayoutOf(const core::MessagePlan& plan);

 private:
  const uint32_t version_;
  const std::shared_ptr<const core::SchemaCopy> models_;
  std::unordered_map<const core::MessagePlan*, DictLayout> layouts_;
};

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_KNOWN_SCHEMA_H_
