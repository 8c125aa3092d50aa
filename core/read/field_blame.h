// The blame that the base keeps for a resource, in place of its history. See docs/format.md.
#ifndef ASOF_CORE_READ_FIELD_BLAME_H_
#define ASOF_CORE_READ_FIELD_BLAME_H_

#include <string>
#include <string_view>
#include <vector>

#include "core/catalog/catalog.h"
#include "core/merge/diff.h"
#include "log/journal/base.h"

namespace asof::core {

struct Signature {
  Time time;
  std::string author;
  std::string comment;
};

struct FieldBlameMap {
  // Oldest first. The last is that of the resource's last update, even if it changed nothing.
  std::vector<Signature> commits;
  // For each of the state's paths, in order, the commit that last changed it.
  std::vector<size_t> by_path;

  // With the paths that `plan` gives the state, which may be of a later schema than the resource.
  static absl::StatusOr<FieldBlameMap> Of(const Catalog& catalog, const log::BaseResource& resource,
                                          const MessagePlan& plan);

  // It leaves out the commits that no path needs.
  std::string Encode() const;
};

// A resource's blame exactly as the base has it, with the paths that it is by.
struct StoredBlame {
  // `plan` is of the resource's own schema version.
  static absl::StatusOr<StoredBlame> Of(const MessagePlan& plan, const log::BaseResource& resource);

  FieldBlameMap blame;
  std::vector<FieldDifference> paths;
  bool is_of_format_1 = false;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_FIELD_BLAME_H_
