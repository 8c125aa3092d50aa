#include "server/auth/tokens.h"

#include <openssl/crypto.h>

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/text/input.h"
#include "core/text/line.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/checksum.h"
#include "log/util/status.h"
#include "server/auth/edit_file.h"
#include "server/protocol/random.h"

namespace asof::server {
namespace {

constexpr std::array<std::string_view, 3> kRoleNames = {"read", "write", "admin"};
constexpr const char* kDigestPrefix = "sha256:";
constexpr const char* kActsForOthers = "+acts-for-others";  // No model can have this name.
constexpr size_t kSecretBytes = 32;  // Too many to guess, so a fast hash with no salt is enough.

std::vector<std::string> WordsOf(std::string_view line) {
  return absl::StrSplit(ToAbsl(line.substr(0, line.find('#'))), absl::ByAnyChar(" \t"),
                        absl::SkipEmpty());
}

absl::Status CheckNames(const Token& token) {
  if (!core::IsMadeOf(token.name, "._@-"))
    return Invalid("a token's name is made of letters, digits and . _ @ -");
  for (const std::string& model : token.models) {
    if (!core::IsMadeOf(model, "._"))
      return Invalid("a token's models are full message names, such as fleet.Device");
  }
  return absl::OkStatus();
}

absl::StatusOr<Token> ParseLine(const std::vector<std::string>& words) {
  if (words.size() < 3)
    return Invalid("expected NAME ROLE sha256:HASH [MODEL]..., as `asof token add` writes");
  ASOF_ASSIGN_OR_RETURN(const Role role, ParseRole(words[1]));
  absl::string_view hex = words[2];
  if (!absl::ConsumePrefix(&hex, kDigestPrefix) || hex.size() != 2 * log::kDigestBytes ||
      !std::all_of(hex.begin(), hex.end(), absl::ascii_isxdigit)) {
    return Invalid("the third word is not sha256: and 64 hexadecimal digits");
  }
  Token token{words[0], role, {words.begin() + 3, words.end()}, absl::HexStringToBytes(hex)};
  token.acts_for_others = std::erase(token.models, kActsForOthers) > 0;
  ASOF_RETURN_IF_ERROR(CheckNames(token));
  return token;
}

absl::StatusOr<std::vector<Token>> Parse(const std::string& text) {
  std::vector<Token> tokens;
  size_t number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    const std::vector<std::string> words = WordsOf(ToStd(line));
    if (words.empty()) continue;
    absl::StatusOr<Token> token = ParseLine(words);
    ASOF_RETURN_IF_ERROR(core::AtLine(number, token.status()));
    for (const Token& earlier : tokens) {
      if (earlier.name != token->name && earlier.digest != token->digest) continue;
      return core::AtLine(number, Invalid("an earlier token has the same name or hash"));
    }
    tokens.push_back(*std::move(token));
  }
  return tokens;
}

}  // namespace

absl::StatusOr<Role> ParseRole(std::string_view name) {
  for (size_t i = 0; i < kRoleNames.size(); ++i) {
    if (absl::EqualsIgnoreCase(ToAbsl(name), ToAbsl(kRoleNames[i]))) return static_cast<Role>(i);
  }
  return Invalid("a role is read, write or admin");
}

std::string_view NameOf(Role role) { return kRoleNames.at(static_cast<size_t>(role)); }

bool Token::HasModel(std::string_view full_name) const {
  return models.empty() || std::find(models.begin(), models.end(), full_name) != models.end();
}

absl::StatusOr<Tokens> Tokens::Load(const std::string& file) {
  ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(file));
  const absl::StatusOr<std::string> text = input.ReadText();
  absl::StatusOr<std::vector<Token>> parsed = text.ok() ? Parse(*text) : text.status();
  ASOF_RETURN_IF_ERROR(Within(file, parsed.status()));
  Tokens tokens;
  tokens.tokens_ = *std::move(parsed);
  return tokens;
}

const Token* Tokens::Find(std::string_view secret) const {
  const std::string digest = log::Digest(secret);
  const Token* found = nullptr;
  for (const Token& token : tokens_) {
    if (CRYPTO_memcmp(token.digest.data(), digest.data(), log::kDigestBytes) == 0) found = &token;
  }
  return found;
}

absl::StatusOr<std::string> AddToken(const std::string& file, Token token) {
  ASOF_RETURN_IF_ERROR(CheckNames(token));
  if (token.acts_for_others && token.role == Role::kRead)
    return Invalid("--acts-for-others needs the role write or admin");
  ASOF_ASSIGN_OR_RETURN(const std::string random, RandomBytes(kSecretBytes));
  std::string secret = "asof_" + absl::BytesToHexString(random);
  token.digest = log::Digest(secret);
  ASOF_RETURN_IF_ERROR(EditFile(file, true, [&](std::string& text) -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(const std::vector<Token> tokens, Parse(text));
    for (const Token& other : tokens) {
      if (other.name == token.name)
        return absl::AlreadyExistsError(Cat("there is a token called ", token.name));
    }
    if (!text.empty() && !text.ends_with('\n')) text += '\n';
    text += Cat(token.name, " ", NameOf(token.role), " ", kDigestPrefix,
                absl::BytesToHexString(token.digest), token.models.empty() ? "" : " ",
                absl::StrJoin(token.models, " "),
                token.acts_for_others ? Cat(" ", kActsForOthers) : "", "\n");
    return absl::OkStatus();
  }));
  return secret;
}

absl::Status RemoveToken(const std::string& file, std::string_view name) {
  return EditFile(file, false, [&](std::string& text) {
    std::vector<std::string> lines = absl::StrSplit(text, '\n');
    const size_t removed = std::erase_if(lines, [&](const std::string& line) {
      const std::vector<std::string> words = WordsOf(line);
      return !words.empty() && words.front() == name;
    });
    text = absl::StrJoin(lines, "\n");
    return removed > 0 ? absl::OkStatus()
                       : absl::NotFoundError(Cat("there is no token called ", core::Quoted(name)));
  });
}

}  // namespace asof::server
