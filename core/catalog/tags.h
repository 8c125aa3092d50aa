// Tags. Each is stored as a resource of the hidden model 0, so it is replicated, dumped and pruned
// like any other. See docs/format.md.
#ifndef ASOF_CORE_CATALOG_TAGS_H_
#define ASOF_CORE_CATALOG_TAGS_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/log.h"
#include "index/index.h"

namespace asof::core {

absl::Status CheckTagName(std::string_view name);

log::EncodedKey TagKey(std::string_view name);
// Returns the name in a tag's key, or nothing for any other key.
std::optional<std::string_view> TagNameOf(log::KeyView key);

// The state of a tag's resource, and the time in such a state.
std::string TagRecord(Time time);
Time TimeOfTagRecord(std::string_view record);

// Returns the time of a tag that exists at `at`, or NOT_FOUND.
absl::StatusOr<Time> FindTag(const index::Index& index, std::string_view name, Time at);
// Returns the tags that exist at `at`, in the order of their names.
absl::StatusOr<std::vector<Tag>> ReadTags(const index::Index& index, Time at);

// Returns the earliest tag that a prune would pass if it moved the oldest time from `oldest` to
// `before`.
absl::StatusOr<std::optional<Tag>> FirstTagPassed(const index::Index& index, Time at, Time oldest,
                                                  Time before);
// FAILED_PRECONDITION if there is such a tag.
absl::Status CheckPassesNoTag(const index::Index& index, Time at, Time oldest, Time before);

}  // namespace asof::core

#endif  // ASOF_CORE_CATALOG_TAGS_H_
