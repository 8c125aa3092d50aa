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

// Turns the author that a write names into the one that the history keeps, which always ends in the
// token's name. Returns a warning if the named one is dropped.
std::optional<std::string> SignAs(const Token& token, std::string& author);

// Each is PERMISSION_DENIED if it may not.

absl::Status CheckRole(const Token& token, Role needed);

absl::Status CheckModel(const Token& token, std::string_view full_name);

// Models share types, so a token that is limited to some must leave all that the others use alone.
absl::Status CheckSchemaChange(const Token& token, const core::Schema& current,
                               const core::Schema& next);

}  // namespace asof::server

#endif  // ASOF_SERVER_AUTH_ACCESS_H_
