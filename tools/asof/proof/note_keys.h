// The Ed25519 keys of signed notes, in the text forms of c2sp.org/signed-note.
#ifndef ASOF_TOOLS_ASOF_PROOF_NOTE_KEYS_H_
#define ASOF_TOOLS_ASOF_PROOF_NOTE_KEYS_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace asof::tools {

inline constexpr size_t kKeyIdBytes = 4;
inline constexpr std::string_view kPrivateKeyPrefix = "PRIVATE+KEY+";

// Whether a key can have this name: some UTF-8 with no space, control character or plus.
bool IsKeyName(std::string_view name);

// Its text is NAME+ID+BASE64. No error quotes the text, which could be a private key.
class PublicKey {
 public:
  static absl::StatusOr<PublicKey> Parse(std::string_view text);

  const std::string& name() const { return name_; }
  // The first bytes of a hash of the name and the key, with which its signatures start.
  std::string Id() const;
  std::string Text() const;

  bool Verifies(std::string_view text, std::string_view signature) const;

 private:
  friend class PrivateKey;

  PublicKey(std::string_view name, std::string_view bytes) : name_(name), bytes_(bytes) {}

  std::string name_;
  std::string bytes_;
};

// Its text is PRIVATE+KEY+NAME+ID+BASE64.
class PrivateKey {
 public:
  static absl::StatusOr<PrivateKey> Generate(std::string_view name);
  static absl::StatusOr<PrivateKey> Parse(std::string_view text);

  const PublicKey& public_key() const { return public_key_; }
  std::string Text() const;

  absl::StatusOr<std::string> Sign(std::string_view text) const;

 private:
  PrivateKey(PublicKey public_key, std::string_view seed)
      : public_key_(std::move(public_key)), seed_(seed) {}

  static absl::StatusOr<PrivateKey> FromSeed(std::string_view name, std::string_view seed);

  PublicKey public_key_;
  std::string seed_;
};

// Returns NAME+ID, which tells a key from all others.
std::string KeyLabel(std::string_view name, std::string_view id);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_PROOF_NOTE_KEYS_H_
