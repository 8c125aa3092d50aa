#include "core/catalog/target.h"

#include "core/limits.h"
#include "core/merge/already_canonical.h"
#include "core/merge/canonical.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<Target> Target::FromValue(const Model& model, std::string_view value) {
  Target target;
  ASOF_RETURN_IF_ERROR(target.Assign(model, value));
  return target;
}

absl::Status Target::Assign(const Model& of, std::string_view bytes) {
  ASOF_RETURN_IF_ERROR(kRequestLimit.Check("the request", bytes.size()));
  model = &of;
  ASOF_ASSIGN_OR_RETURN(value, Canonicalize(*of.plan, bytes));
  ASOF_ASSIGN_OR_RETURN(key, of.KeyOf(value));
  return absl::OkStatus();
}

absl::StatusOr<log::EncodedKey> Target::KeyOf(const Model& model, std::string_view value) {
  if (value.size() <= kRequestLimit.bytes && IsAlreadyCanonical(*model.plan, value))
    return model.KeyOf(value);
  ASOF_ASSIGN_OR_RETURN(Target target, FromValue(model, value));
  return std::move(target.key);
}

absl::StatusOr<Target> Target::FromKey(const Model& model, std::string_view key) {
  absl::StatusOr<Target> target = FromValue(model, key);
  if (target.ok()) target->value = model.key.Extract(target->value);
  return target;
}

absl::Status Target::NotFound(std::optional<Time> at) const {
  return absl::NotFoundError(
      Cat("there is no ", Describe(), at ? " as of " + FormatTime(*at) : std::string()));
}

}  // namespace asof::core
