#include "tools/asof/proof/note_keys.h"

#include <openssl/evp.h>
#include <openssl/rand.h>

#include <memory>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "core/text/utf8.h"
#include "log/merkle/hash.h"
#include "tools/asof/proof/base64.h"

namespace asof::tools {
namespace {

constexpr std::string_view kEd25519Type = "\1";
constexpr size_t kEd25519KeyBytes = 32;
constexpr size_t kEd25519SignatureBytes = 64;

using OpenSslKey = std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)>;
using OpenSslContext = std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)>;

const unsigned char* ForOpenSsl(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

unsigned char* FilledByOpenSsl(std::string& bytes) {
  return reinterpret_cast<unsigned char*>(bytes.data());
}

OpenSslKey OpenSslKeyOf(std::string_view seed) {
  return {EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, nullptr, ForOpenSsl(seed), seed.size()),
          EVP_PKEY_free};
}

absl::Status NoEd25519() { return absl::InternalError("OpenSSL has failed to use Ed25519"); }

// Unicode's property White_Space, and ASCII's control characters.
bool IsSpaceOrControl(char32_t c) {
  return c <= ' ' || c == 0x85 || c == 0xa0 || c == 0x1680 || (c >= 0x2000 && c <= 0x200a) ||
         c == 0x2028 || c == 0x2029 || c == 0x202f || c == 0x205f || c == 0x3000;
}

// The parts of NAME+ID+BASE64, which both kinds of key end with.
struct KeyText {
  std::string name;
  std::string id_in_hex;
  std::string bytes;

  static absl::StatusOr<KeyText> Split(std::string_view text, std::string_view expected) {
    const std::vector<std::string> parts = absl::StrSplit(ToAbsl(text), absl::MaxSplits('+', 2));
    if (text.find('\n') != std::string_view::npos)
      return Invalid("it has several lines, and should have only one: ", expected);
    if (parts.size() != 3 || !IsKeyName(parts[0])) return Invalid("this is not ", expected);
    const std::optional<std::string> typed = FromBase64(parts[2]);
    if (!typed) return Invalid("the key's last part is not base64, so it is damaged or cut short");
    if (!typed->starts_with(kEd25519Type))
      return Invalid("the key is not for Ed25519 signatures, which are all that asof knows");
    if (typed->size() != kEd25519Type.size() + kEd25519KeyBytes)
      return Invalid("the key has the wrong length, so it is damaged or cut short");
    return KeyText{parts[0], parts[1], typed->substr(kEd25519Type.size())};
  }

  absl::Status CheckId(const PublicKey& key) const {
    if (absl::EqualsIgnoreCase(id_in_hex, absl::BytesToHexString(key.Id())))
      return absl::OkStatus();
    return Invalid("the key's id does not match its name and its bytes, so one has been changed");
  }
};

std::string JoinKeyText(const PublicKey& key, std::string_view bytes) {
  return Cat(KeyLabel(key.name(), key.Id()), "+", ToBase64(Cat(kEd25519Type, bytes)));
}

}  // namespace

bool IsKeyName(std::string_view name) {
  for (std::string_view rest = name; !rest.empty();) {
    const std::optional<char32_t> c = core::TakeCharacter(rest);
    if (!c || *c == '+' || IsSpaceOrControl(*c)) return false;
  }
  return !name.empty();
}

std::string KeyLabel(std::string_view name, std::string_view id) {
  return Cat(name, "+", absl::BytesToHexString(ToAbsl(id)));
}

absl::StatusOr<PublicKey> PublicKey::Parse(std::string_view text) {
  if (text.starts_with(kPrivateKeyPrefix))
    return Invalid("this is a private key: `asof key public FILE` prints its public key");
  ASOF_ASSIGN_OR_RETURN(const KeyText parts, KeyText::Split(text, "a public key, NAME+ID+KEY"));
  PublicKey key(parts.name, parts.bytes);
  ASOF_RETURN_IF_ERROR(parts.CheckId(key));
  return key;
}

std::string PublicKey::Id() const {
  return log::ToBytes(log::Sha256Of({name_, "\n", kEd25519Type, bytes_})).substr(0, kKeyIdBytes);
}

std::string PublicKey::Text() const { return JoinKeyText(*this, bytes_); }

bool PublicKey::Verifies(std::string_view text, std::string_view signature) const {
  const OpenSslKey key(
      EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, nullptr, ForOpenSsl(bytes_), bytes_.size()),
      EVP_PKEY_free);
  const OpenSslContext context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  return key && context &&
         EVP_DigestVerifyInit(context.get(), nullptr, nullptr, nullptr, key.get()) == 1 &&
         EVP_DigestVerify(context.get(), ForOpenSsl(signature), signature.size(), ForOpenSsl(text),
                          text.size()) == 1;
}

absl::StatusOr<PrivateKey> PrivateKey::FromSeed(std::string_view name, std::string_view seed) {
  const OpenSslKey key = OpenSslKeyOf(seed);
  std::string bytes(kEd25519KeyBytes, '\0');
  size_t size = bytes.size();
  if (!key || EVP_PKEY_get_raw_public_key(key.get(), FilledByOpenSsl(bytes), &size) != 1)
    return NoEd25519();
  return PrivateKey(PublicKey(name, bytes), seed);
}

absl::StatusOr<PrivateKey> PrivateKey::Generate(std::string_view name) {
  if (!IsKeyName(name)) {
    return Invalid(core::Quoted(name),
                   " cannot be a key's name, which is not empty and has no space or plus");
  }
  std::string seed(kEd25519KeyBytes, '\0');
  if (RAND_priv_bytes(FilledByOpenSsl(seed), static_cast<int>(seed.size())) != 1)
    return absl::InternalError("OpenSSL has no random bytes for a key");
  return FromSeed(name, seed);
}

absl::StatusOr<PrivateKey> PrivateKey::Parse(std::string_view text) {
  constexpr std::string_view kExpected = "a private key, as `asof key new` writes it";
  if (!text.starts_with(kPrivateKeyPrefix))
    return Invalid(PublicKey::Parse(text).ok() ? "this is a public key, and not " : "this is not ",
                   kExpected);
  ASOF_ASSIGN_OR_RETURN(const KeyText parts,
                        KeyText::Split(text.substr(kPrivateKeyPrefix.size()), kExpected));
  ASOF_ASSIGN_OR_RETURN(PrivateKey key, FromSeed(parts.name, parts.bytes));
  ASOF_RETURN_IF_ERROR(parts.CheckId(key.public_key()));
  return key;
}

std::string PrivateKey::Text() const {
  return Cat(kPrivateKeyPrefix, JoinKeyText(public_key_, seed_));
}

absl::StatusOr<std::string> PrivateKey::Sign(std::string_view text) const {
  const OpenSslKey key = OpenSslKeyOf(seed_);
  const OpenSslContext context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  std::string signature(kEd25519SignatureBytes, '\0');
  size_t size = signature.size();
  if (!key || !context ||
      EVP_DigestSignInit(context.get(), nullptr, nullptr, nullptr, key.get()) != 1 ||
      EVP_DigestSign(context.get(), FilledByOpenSsl(signature), &size, ForOpenSsl(text),
                     text.size()) != 1)
    return NoEd25519();
  return signature;
}

}  // namespace asof::tools
