// Base64 as signed notes and proof files have it: the standard alphabet, with padding.
#ifndef ASOF_TOOLS_ASOF_PROOF_BASE64_H_
#define ASOF_TOOLS_ASOF_PROOF_BASE64_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/strings/escaping.h"
#include "log/util/status.h"

namespace asof::tools {

inline std::string ToBase64(std::string_view bytes) { return absl::Base64Escape(ToAbsl(bytes)); }

// Accepts only what ToBase64 returns, so that no two texts stand for the same bytes.
inline std::optional<std::string> FromBase64(std::string_view text) {
  std::string bytes;
  if (!absl::Base64Unescape(ToAbsl(text), &bytes) || ToBase64(bytes) != text) return std::nullopt;
  return bytes;
}

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_PROOF_BASE64_H_
