// The file that `asof prove` writes. See docs/proof-format.md.
#ifndef ASOF_TOOLS_ASOF_PROOF_PROOF_FILE_H_
#define ASOF_TOOLS_ASOF_PROOF_PROOF_FILE_H_

#include <string>

#include "absl/status/statusor.h"
#include "asof/proofs.h"
#include "core/text/input.h"
#include "tools/asof/proof/note.h"

namespace asof::tools {

struct ProofFile {
  Proof proof;
  Note note;  // Of the proof's checkpoint.

  // It checks the file's form and its limits, but none of its hashes.
  static absl::StatusOr<ProofFile> Read(core::Input& input);

  // Returns one line of JSON.
  std::string Text() const;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_PROOF_PROOF_FILE_H_
