// The work that makes a store's files anew: backup, rebuild, erase and retime. See
// docs/operations.md.
#ifndef ASOF_CORE_OPERATE_FILES_H_
#define ASOF_CORE_OPERATE_FILES_H_

#include <filesystem>
#include <string_view>

#include "core/dump/archive.h"

namespace asof::core {

// The store that resulted.
struct Remade {
  uint64_t commits = 0;
  Time last_time;
  uint64_t bytes = 0;

  static absl::StatusOr<Remade> Of(const log::Journal& journal, log::LmdbFile& index);
};

// It works beside a writer. `to` must be missing or empty, and is a store only once it is whole.
// Its journal is compressed, and its index is blank.
absl::StatusOr<Remade> Backup(const std::filesystem::path& path, const std::filesystem::path& to,
                              const OnStage& on_stage = {});

// These need the store alone.

// It leaves the index as it is unless the journal is sound.
absl::StatusOr<Remade> Rebuild(const std::filesystem::path& path, const OnStage& on_stage = {});

// Returns how many updates it removed, counting one for a state in the base.
absl::StatusOr<uint64_t> Erase(const std::filesystem::path& path, std::string_view model,
                               std::string_view key, const OnStage& on_stage = {});

// Dates the commits that are later than `now` just before it instead, in the same order. Returns
// how many there were, pruned ones aside. A store that has no AheadWarning is left alone.
absl::StatusOr<uint64_t> Retime(const std::filesystem::path& path, Time now,
                                const OnStage& on_stage = {});

}  // namespace asof::core

#endif  // ASOF_CORE_OPERATE_FILES_H_
