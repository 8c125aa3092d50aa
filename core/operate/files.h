// The operations that write a store's files anew: backup, rebuild, erase and retime. See
// docs/operations.md.
#ifndef ASOF_CORE_OPERATE_FILES_H_
#define ASOF_CORE_OPERATE_FILES_H_

#include <filesystem>
#include <string_view>

#include "core/store/archive.h"

namespace asof::core {

// A summary of the store that an operation has made.
struct Remade {
  uint64_t commits = 0;
  Time last_time;
  uint64_t bytes = 0;

  static absl::StatusOr<Remade> Of(const log::Journal& journal, const index::IndexFiles& index);
};

// Copies a store, which a writer may have open. `to` must be missing or empty, and becomes a store
// only once the copy is complete. The copy's journal is compressed, and its index is blank.
absl::StatusOr<Remade> Backup(const std::filesystem::path& path, const std::filesystem::path& to,
                              const OnStage& on_stage = {});

// The operations below need the store to themselves.

// Makes the index again from the journal. If the journal is not sound, the old index is left as it
// is.
absl::StatusOr<Remade> Rebuild(const std::filesystem::path& path, const OnStage& on_stage = {});

// The two operations below leave a record in the log, with this author and comment.
struct RewriteOptions {
  std::string author = {};
  std::string comment = {};
  // Whether an erase keeps the hashes of what it removes, so that earlier checkpoints hold.
  bool keep_proofs = false;
};

// Removes a resource's whole history. Returns how many updates it removed, counting a state in the
// base as one.
absl::StatusOr<uint64_t> Erase(const std::filesystem::path& path, std::string_view model,
                               std::string_view key, const RewriteOptions& options = {},
                               const OnStage& on_stage = {});

// Gives the commits that are dated later than `now` times just before `now`, in the same order.
// Returns how many there were, not counting pruned ones. A store that has no AheadWarning is left
// alone.
absl::StatusOr<uint64_t> Retime(const std::filesystem::path& path, Time now,
                                const RewriteOptions& options = {}, const OnStage& on_stage = {});

}  // namespace asof::core

#endif  // ASOF_CORE_OPERATE_FILES_H_
