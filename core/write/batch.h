// Preparing the writes of an atomic batch. An error names the item at fault.
#ifndef ASOF_CORE_WRITE_BATCH_H_
#define ASOF_CORE_WRITE_BATCH_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/writes.h"
#include "core/limits.h"
#include "core/write/prepare.h"

namespace asof::core {

// What error messages call the items of each kind of batch.
inline constexpr std::string_view kBatchUpdateItems = "requests";
inline constexpr std::string_view kCommitItems = "writes";

// Puts "requests[3]: " before the message of an error. For a write that is in no batch, `items` is
// empty and nothing is added.
absl::Status WithinItem(std::string_view items, size_t index, const absl::Status& status);

absl::Status CheckBatchSize(std::string_view items, size_t count,
                            size_t count_max = kBatchWritesMax);
// Combines an item's own precondition with that of its call.
absl::StatusOr<Precondition> Combine(Precondition own, const WriteOptions& options);
// Checks that a request's mask and its batch's mask name the same paths, where both are set.
absl::Status CheckSameMask(const Model& model, const std::optional<std::string>& own,
                           const std::optional<std::string>& shared);
// Checks that a request's parent and its batch's parent agree, and that `target` is under that
// parent.
absl::Status CheckParents(const std::string& own, const std::string& shared, const Target& target);
// Checks that no two writes are for the same resource.
absl::Status CheckDistinct(std::string_view items, const PreparedWrites& writes);

absl::StatusOr<PreparedWrites> PrepareBatchUpdate(const Model& model,
                                                  const BatchUpdateRequest<std::string>& batch,
                                                  const WriteOptions& options);

absl::StatusOr<PreparedWrites> PrepareCommit(const Schema& schema, const std::vector<Write>& writes,
                                             const WriteOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_BATCH_H_
