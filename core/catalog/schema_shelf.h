// Keeps any number of versions of a schema, in memory that follows what changed between them.
#ifndef ASOF_CORE_CATALOG_SCHEMA_SHELF_H_
#define ASOF_CORE_CATALOG_SCHEMA_SHELF_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/schema/schema.h"

namespace asof::core {

// Versions share each model whose definition is the same in them. A model that has changed is
// compiled again with only the types that it needs, so it keeps no FullSchema alive. One that can
// hold an Any needs all the types of each version.
//
// For one thread at a time. What it returns lasts as long as it does.
class SchemaShelf {
 public:
  // Null, if that version has not been kept.
  const Schema* Find(uint32_t version) const;

  // If that version has been kept already, it returns that.
  const Schema& Keep(const FullSchema& full);

 private:
  // For each message of one version, a number that is the same wherever its definition is.
  using Numbers = absl::flat_hash_map<const MessagePlan*, size_t>;

  std::string DefinitionOf(const FullSchema& full, const Model& model, Numbers& numbers);
  const Types& KeepTypes(const FullSchema& full, std::vector<const MessagePlan*> roots);

  absl::flat_hash_map<std::string, size_t> message_numbers_;
  std::vector<std::shared_ptr<const Types>> types_;
  std::map<std::string, Model> models_;  // By their definitions.
  std::map<uint32_t, Schema> versions_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_CATALOG_SCHEMA_SHELF_H_
