// Tokens, and the file that holds their hashes. See docs/server.md.
#ifndef ASOF_SERVER_AUTH_TOKENS_H_
#define ASOF_SERVER_AUTH_TOKENS_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace asof::server {

// Each role can do all that the roles before it can.
enum class Role : uint8_t { kRead, kWrite, kAdmin };

absl::StatusOr<Role> ParseRole(std::string_view name);
std::string_view NameOf(Role role);

struct Token {
  std::string name;
  Role role = Role::kRead;
  std::vector<std::string> models = {};  // Full names. If this is empty, the token has every model.
  std::string digest = {};               // The SHA-256 of the secret.
  bool acts_for_others = false;          // Whether the author that a write names is kept too.

  bool HasModel(std::string_view full_name) const;
  bool operator==(const Token&) const = default;
};

class Tokens {
 public:
  // An error names its line but never quotes it, since a secret may have been pasted there.
  static absl::StatusOr<Tokens> Load(const std::string& file);

  const std::vector<Token>& all() const { return tokens_; }

  // Returns null if no token has this secret. The time taken does not depend on how near `secret`
  // is to a real one.
  const Token* Find(std::string_view secret) const;

 private:
  std::vector<Token> tokens_;
};

// The two functions below replace the file atomically, and keep its other lines, its owner and its
// mode.

// Creates the file if there is none. Returns the new secret, which is not stored.
absl::StatusOr<std::string> AddToken(const std::string& file, Token token);
absl::Status RemoveToken(const std::string& file, std::string_view name);

}  // namespace asof::server

#endif  // ASOF_SERVER_AUTH_TOKENS_H_
