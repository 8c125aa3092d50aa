// Tokens, and the file that holds their hashes. See docs/server.md.
#ifndef ASOF_SERVER_AUTH_TOKENS_H_
#define ASOF_SERVER_AUTH_TOKENS_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace asof::server {

// Each can do all that those before it can.
enum class Role : uint8_t { kRead, kWrite, kAdmin };

absl::StatusOr<Role> ParseRole(std::string_view name);
std::string_view NameOf(Role role);

struct Token {
  std::string name;
  Role role = Role::kRead;
  std::vector<std::string> models = {};  // By full name. With none, it has them all.
  std::string digest = {};               // Of the secret.
  bool acts_for_others = false;          // Whether the author that a write names is kept too.

  bool HasModel(std::string_view full_name) const;
  bool operator==(const Token&) const = default;
};

class Tokens {
 public:
  // An error names its line, and never quotes it: a secret may have been pasted there.
  static absl::StatusOr<Tokens> Load(const std::string& file);

  const std::vector<Token>& all() const { return tokens_; }

  // Null if there is none. How long it takes does not depend on how near `secret` is to any.
  const Token* Find(std::string_view secret) const;

 private:
  std::vector<Token> tokens_;
};

// These replace the file at one stroke, and keep its other lines, its owner and its mode.

// Makes the file if there is none. Returns the new secret, which is not stored.
absl::StatusOr<std::string> AddToken(const std::string& file, Token token);
absl::Status RemoveToken(const std::string& file, std::string_view name);

}  // namespace asof::server

#endif  // ASOF_SERVER_AUTH_TOKENS_H_
