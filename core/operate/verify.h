// Verify: checking every checksum, and the index against the journal.
#ifndef ASOF_CORE_OPERATE_VERIFY_H_
#define ASOF_CORE_OPERATE_VERIFY_H_

#include <filesystem>
#include <vector>

#include "core/operate/verify_tree.h"
#include "core/store/archive.h"

namespace asof::core {

struct Verified {
  uint64_t commits = 0;
  Time last_time;
  Recomputed tree;  // Only if the journal is sound.
  // The first fault in each file, and in the history. If there is none, the store is sound.
  std::vector<absl::Status> faults;
};

// Checks a store, which a writer may have open. Damage is reported in the result: an error means
// that the check itself could not be made. Given a checkpoint, a history that does not continue it
// is a fault, and so are its unrecorded erasures, unless it `trusts_erased`.
absl::StatusOr<Verified> Verify(const std::filesystem::path& path, const OnStage& on_stage = {},
                                const std::optional<Checkpoint>& checkpoint = {},
                                bool trusts_erased = false);

// The part of Verify that checks the journal. It counts the commits in `verified`, up to any fault,
// and adds them to `tree` if that is given.
absl::Status VerifyJournal(const Archive& archive, const OnStage& on_stage, Verified& verified,
                           TreeCheck* tree = nullptr);

}  // namespace asof::core

#endif  // ASOF_CORE_OPERATE_VERIFY_H_
