#include "tools/asof/checkpoint_flags.h"

#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/io/output.h"
#include "tools/asof/proof/note_files.h"

namespace asof::tools {

void SigningFlag::Declare(Arguments& arguments) {
  arguments.Add("--key FILE", path_, "Sign the checkpoint with this key, from `asof key new`");
}

absl::Status SigningFlag::Read() {
  ASOF_ASSIGN_OR_RETURN(key_, ReadPrivateKey(path_));
  return absl::OkStatus();
}

absl::StatusOr<CheckpointNote> SigningFlag::Sign(const Checkpoint& checkpoint) const {
  const std::string name = key_ ? key_->public_key().name() : "";
  if (name.starts_with("asof/") && name != checkpoint.origin) {
    PrintWarning(Cat("the key is named for the store ", name, ", and this store's origin is ",
                     checkpoint.origin));
  }
  return CheckpointNote::Of(checkpoint, key_);
}

void TrustFlags::Declare(Arguments& arguments, const std::string& checkpoint_help) {
  arguments.Add("--checkpoint FILE", checkpoint_path, checkpoint_help);
  arguments.Add("--public-key KEY_OR_FILE", key_or_path,
                "Fail unless this key has signed the checkpoint");
}

absl::Status TrustFlags::Read() {
  ASOF_ASSIGN_OR_RETURN(given, ReadCheckpointFile(checkpoint_path));
  ASOF_ASSIGN_OR_RETURN(key, ReadPublicKey(key_or_path));
  return absl::OkStatus();
}

std::string TrustFlags::SignatureText() const {
  if (!key) return "No signature was checked, since there is no --public-key.";
  return Cat("The checkpoint is signed by ", core::Printable(KeyLabel(key->name(), key->Id())),
             ".");
}

}  // namespace asof::tools
