// Preparing the writes of an atomic batch. An error names the item at fault.
#ifndef ASOF_CORE_WRITE_BATCH_H_
#define ASOF_CORE_WRITE_BATCH_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/writes.h"
#include "core/write/prepare.h"

namespace asof::core {

// What the items of each kind of batch are called.
inline constexpr std::string_view kBatchUpdateItems = "requests";
inline constexpr std::string_view kCommitItems = "writes";

// Puts "requests[3]: " before the message of an error. A lone write has no `items`.
absl::Status WithinItem(std::string_view items, size_t index, const absl::Status& status);

absl::Status CheckBatchSize(std::string_view items, size_t count);
// An item's precondition, with that of its call.
absl::StatusOr<Precondition> Combine(Precondition own, const WriteOptions& options);
// A request's mask, and its batch's, must be the same set of paths where both are set.
absl::Status CheckSameMask(const Model& model, const std::optional<std::string>& own,
                           const std::optional<std::string>& shared);
// Likewise for their parents, each of which must be that of the `target`.
absl::Status CheckParents(const std::string& own, const std::string& shared, const Target& target);
// Checks that no two are for one resource.
absl::Status CheckDistinct(std::string_view items, const PreparedWrites& writes);

absl::StatusOr<PreparedWrites> PrepareBatchUpdate(const Model& model,
                                                  const BatchUpdateRequest<std::string>& batch,
                                                  const WriteOptions& options);

absl::StatusOr<PreparedWrites> PrepareCommit(const Schema& schema, const std::vector<Write>& writes,
                                             const WriteOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_BATCH_H_
