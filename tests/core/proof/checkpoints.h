// Taking and verifying checkpoints of a store's directory, in tests.
#ifndef ASOF_TESTS_CORE_PROOF_CHECKPOINTS_H_
#define ASOF_TESTS_CORE_PROOF_CHECKPOINTS_H_

#include <filesystem>
#include <memory>

#include "core/operate/verify.h"
#include "tests/support/test_store.h"

namespace asof::test {

inline std::shared_ptr<Store> ReaderOf(const std::filesystem::path& store) {
  return Must(Open(store, {.read_only = true, .map_bytes_max = kTestMapBytes}));
}

inline Checkpoint CheckpointIn(const std::filesystem::path& store) {
  return Must(ReaderOf(store)->GetCheckpoint()).checkpoint;
}

// The first fault that `verify` finds, given a checkpoint.
inline absl::Status Continuity(const std::filesystem::path& store, const Checkpoint& checkpoint) {
  ASOF_ASSIGN_OR_RETURN(const core::Verified verified, core::Verify(store, {}, checkpoint));
  return verified.faults.empty() ? absl::OkStatus() : verified.faults.front();
}

}  // namespace asof::test

#endif  // ASOF_TESTS_CORE_PROOF_CHECKPOINTS_H_
