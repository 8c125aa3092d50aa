// Resources as the rows of a table.
#ifndef ASOF_TOOLS_ASOF_VIEW_RESOURCE_TABLE_H_
#define ASOF_TOOLS_ASOF_VIEW_RESOURCE_TABLE_H_

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "asof/time.h"
#include "core/schema/schema.h"

namespace asof::tools {

// The table has a column for each part of the key, and for each top-level field in use. A large
// number of rows is printed as several tables, so that memory stays bounded.
class ResourceTable {
 public:
  explicit ResourceTable(const core::Model& model) : model_(model) {}

  absl::Status Add(std::string_view resource, Time time);

  // Prints the rows that are waiting.
  absl::Status Flush();

 private:
  struct Row {
    std::vector<std::string> key;
    std::map<const core::FieldPlan*, std::string> fields;
    Time time;
  };

  const core::Model& model_;
  std::vector<Row> rows_;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_RESOURCE_TABLE_H_
