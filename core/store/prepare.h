// Everything that can be checked of a write without looking at the store. It runs on the caller's
// thread, so that the one thread that commits does as little as possible.
#ifndef ASOF_CORE_STORE_PREPARE_H_
#define ASOF_CORE_STORE_PREPARE_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "asof/types.h"
#include "core/schema/schema.h"
#include "log/encoded_key.h"
#include "log/types.h"

namespace asof::core {

// A resource that a request names.
struct Target {
  const Model* model = nullptr;
  log::EncodedKey key;
  std::string value;  // Canonical, with at least the key fields.

  static absl::StatusOr<Target> FromValue(const Model& model, std::string_view value);
  // Drops all but the key fields.
  static absl::StatusOr<Target> FromKey(const Model& model, std::string_view key);

  std::string Describe() const { return model->Describe(value); }
  absl::Status NotFound(std::optional<Time> at = std::nullopt) const;
};

struct PreparedWrite {
  Target target;
  log::UpdateKind kind = log::UpdateKind::kSet;
};

absl::StatusOr<PreparedWrite> Prepare(const Model& model, log::UpdateKind kind,
                                      std::string_view value);

// Checks the options, and the size of the request that they are part of.
absl::Status CheckRequest(const WriteOptions& options, size_t value_bytes);

// Checks the size that a write would leave its resource with.
absl::Status CheckMergedSize(const Target& target, size_t merged_bytes);

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_PREPARE_H_
