// The options of the subcommands that sign a checkpoint, or check one.
#ifndef ASOF_TOOLS_ASOF_CHECKPOINT_FLAGS_H_
#define ASOF_TOOLS_ASOF_CHECKPOINT_FLAGS_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "tools/asof/command.h"
#include "tools/asof/proof/checkpoint_note.h"

namespace asof::tools {

// The option --key.
class SigningFlag {
 public:
  void Declare(Arguments& arguments);
  bool is_given() const { return path_.has_value(); }

  // Call it before Sign, and before any slow work.
  absl::Status Read();
  // Returns the checkpoint's note, which is signed if there is a key.
  absl::StatusOr<CheckpointNote> Sign(const Checkpoint& checkpoint) const;

 private:
  std::optional<std::string> path_;
  std::optional<PrivateKey> key_;
};

// What the user trusts: the options --checkpoint and --public-key.
struct TrustFlags {
  std::optional<std::string> checkpoint_path;
  std::optional<std::string> key_or_path;
  // Read sets these two.
  std::optional<CheckpointNote> given;
  std::optional<PublicKey> key;

  void Declare(Arguments& arguments, const std::string& checkpoint_help);
  absl::Status Read();

  // Returns a sentence about the signature, for when every check has passed.
  std::string SignatureText() const;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_CHECKPOINT_FLAGS_H_
