// Checking a checkpoint against an open store, by a consistency proof.
#ifndef ASOF_TOOLS_ASOF_PROOF_CONTINUITY_H_
#define ASOF_TOOLS_ASOF_PROOF_CONTINUITY_H_

#include "absl/status/statusor.h"
#include "asof/store.h"
#include "core/proof/check.h"
#include "log/util/status.h"

namespace asof::tools {

// Returns the store's present checkpoint, or DATA_LOSS if that does not continue `old`.
inline absl::StatusOr<Checkpointed> CheckStoreContinues(const Store& store, const Checkpoint& old) {
  absl::StatusOr<Checkpointed> now = store.GetCheckpoint({.from_size = old.size});
  if (absl::IsOutOfRange(now.status())) {
    // That this store has forgotten some hashes says nothing of another store's checkpoint.
    ASOF_ASSIGN_OR_RETURN(const Checkpointed present, store.GetCheckpoint());
    return present.checkpoint.origin == old.origin
               ? core::CannotBeChecked(now.status())
               : core::DoesNotContinue(old, present.checkpoint, {});
  }
  ASOF_RETURN_IF_ERROR(now.status());
  ASOF_RETURN_IF_ERROR(core::CheckContinues(old, *now));
  return now;
}

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_PROOF_CONTINUITY_H_
