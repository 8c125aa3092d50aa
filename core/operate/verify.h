// Verify: every checksum, and the index against the journal.
#ifndef ASOF_CORE_OPERATE_VERIFY_H_
#define ASOF_CORE_OPERATE_VERIFY_H_

#include <filesystem>
#include <vector>

#include "core/dump/archive.h"

namespace asof::core {

struct Verified {
  uint64_t commits = 0;
  Time last_time;
  // The first fault in each file. If there is none, the store is sound.
  std::vector<absl::Status> faults;
};

// It works beside a writer. It fails only if it could not look.
absl::StatusOr<Verified> Verify(const std::filesystem::path& path, const OnStage& on_stage = {});

// The journal's half of that. It counts the commits in `verified`, up to any fault.
absl::Status VerifyJournal(const Archive& archive, const OnStage& on_stage, Verified& verified);

}  // namespace asof::core

#endif  // ASOF_CORE_OPERATE_VERIFY_H_
