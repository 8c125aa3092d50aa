// Where two canonical messages differ.
#ifndef ASOF_CORE_MERGE_DIFF_H_
#define ASOF_CORE_MERGE_DIFF_H_

#include <string>
#include <string_view>
#include <vector>

#include "core/merge/path_walker.h"
#include "core/schema/plan.h"

namespace asof::core {

struct FieldDifference {
  std::string path;
  // The field that the path ends on. For a map's key, it is the field of the entry's value.
  const FieldPlan* field;
  std::string_view before;  // The field's records, or nothing if it is absent.
  std::string_view after;
};

// Returns the differences in the order of fields and map keys. A path goes through messages,
// maps and the objects of a Struct. It ends on a scalar, a leaf or a list, or on a message that is
// empty on one side and absent on the other.
std::vector<FieldDifference> FindDifferences(const MessagePlan& plan, std::string_view before,
                                             std::string_view after,
                                             StructPaths paths = StructPaths::kByKeys);

// Returns every path that a message holds, as its differences from an empty message.
inline std::vector<FieldDifference> Flatten(const MessagePlan& plan, std::string_view message,
                                            StructPaths paths = StructPaths::kByKeys) {
  return FindDifferences(plan, {}, message, paths);
}

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_DIFF_H_
