// A checkpoint as a note, as c2sp.org/tlog-checkpoint has it.
#ifndef ASOF_TOOLS_ASOF_PROOF_CHECKPOINT_NOTE_H_
#define ASOF_TOOLS_ASOF_PROOF_CHECKPOINT_NOTE_H_

#include <optional>
#include <string_view>

#include "absl/status/statusor.h"
#include "asof/proofs.h"
#include "tools/asof/proof/note.h"

namespace asof::tools {

struct CheckpointNote {
  Checkpoint checkpoint;
  Note note;  // It keeps any extension lines, which a signature covers.

  // The note is signed if there is a key.
  static absl::StatusOr<CheckpointNote> Of(const Checkpoint& checkpoint,
                                           const std::optional<PrivateKey>& key);
  static absl::StatusOr<CheckpointNote> Parse(std::string_view text);
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_PROOF_CHECKPOINT_NOTE_H_
