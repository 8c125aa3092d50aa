// What a token may do to a store.
#ifndef ASOF_SERVER_AUTH_ACCESS_H_
#define ASOF_SERVER_AUTH_ACCESS_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "core/schema/schema.h"
#include "server/auth/tokens.h"

namespace asof::server {

// Turns the author that a write names into the author that the history keeps, which always ends in
// the token's name. Returns a warning if the named author is dropped.
std::optional<std::string> SignAs(const Token& token, std::string& author);

// Each of these checks returns PERMISSION_DENIED if the token is not allowed.

absl::Status CheckRole(const Token& token, Role needed);

absl::Status CheckModel(const Token& token, std::string_view full_name);

// Models share types, so a token that is limited to some models may not change any type that the
// other models use.
absl::Status CheckSchemaChange(const Token& token, const core::Schema& current,
                               const core::Schema& next);

}  // namespace asof::server

#endif  // ASOF_SERVER_AUTH_ACCESS_H_
