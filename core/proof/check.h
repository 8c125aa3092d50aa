// Checking checkpoints and proofs, with no store.
#ifndef ASOF_CORE_PROOF_CHECK_H_
#define ASOF_CORE_PROOF_CHECK_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "asof/proofs.h"

namespace asof::core {

// A failed check is DATA_LOSS.

// Checks that each update is in the history of the proof's own checkpoint, under the schema that
// the proof has for it, and that all are of one resource and in order.
absl::Status CheckProof(const Proof& proof);

// Checks the result of GetCheckpoint, for which `from_size` was that of `old`.
absl::Status CheckContinues(const Checkpoint& old, const Checkpointed& now);

// Returns the FAILED_PRECONDITION for a checkpoint that is older than the store's hashes reach.
// `forgotten` is the OUT_OF_RANGE that says so.
absl::Status CannotBeChecked(const absl::Status& forgotten);

// Returns the error for a history that has reached `now` and does not continue `old`. It names the
// rewrites that can be the cause.
absl::Status DoesNotContinue(const Checkpoint& old, const Checkpoint& now,
                             std::span<const Rewrite> rewrites);

}  // namespace asof::core

#endif  // ASOF_CORE_PROOF_CHECK_H_
