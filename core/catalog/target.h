// A resource that a request names.
#ifndef ASOF_CORE_CATALOG_TARGET_H_
#define ASOF_CORE_CATALOG_TARGET_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"
#include "log/encoded_key.h"

namespace asof::core {

struct Target {
  const Model* model = nullptr;
  log::EncodedKey key;
  std::string value;  // Canonical, with at least the key fields.

  static absl::StatusOr<Target> FromValue(const Model& model, std::string_view value);
  // Like FromValue, but in place, which saves a move.
  absl::Status Assign(const Model& of, std::string_view bytes);
  // Returns only the encoded key, which saves copying the value.
  static absl::StatusOr<log::EncodedKey> KeyOf(const Model& model, std::string_view value);
  // Like FromValue, but drops all except the key fields.
  static absl::StatusOr<Target> FromKey(const Model& model, std::string_view key);

  std::string Describe() const { return model->Describe(value); }
  absl::Status NotFound(std::optional<Time> at = std::nullopt) const;
};

}  // namespace asof::core

#endif  // ASOF_CORE_CATALOG_TARGET_H_
