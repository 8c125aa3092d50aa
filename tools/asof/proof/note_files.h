// The files that hold keys and checkpoints. Each error names its file.
#ifndef ASOF_TOOLS_ASOF_PROOF_NOTE_FILES_H_
#define ASOF_TOOLS_ASOF_PROOF_NOTE_FILES_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "tools/asof/proof/checkpoint_note.h"
#include "tools/asof/proof/note_keys.h"

namespace asof::tools {

// These three take the value of an option, and return nothing if it was not given.
absl::StatusOr<std::optional<CheckpointNote>> ReadCheckpointFile(
    const std::optional<std::string>& path);
absl::StatusOr<std::optional<PrivateKey>> ReadPrivateKey(const std::optional<std::string>& path);
absl::StatusOr<std::optional<PublicKey>> ReadPublicKey(
    const std::optional<std::string>& key_or_path);

// Makes a file that only its owner can read. ALREADY_EXISTS if the name is taken.
absl::Status WritePrivateKey(const std::string& path, const PrivateKey& key);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_PROOF_NOTE_FILES_H_
