#include "core/store/prepare.h"

#include <utility>

#include "core/limits.h"
#include "core/merge/canonical.h"
#include "core/text/utf8.h"
#include "log/status.h"

namespace asof::core {

absl::StatusOr<Target> Target::FromValue(const Model& model, std::string_view value) {
  ASOF_RETURN_IF_ERROR(kRequestLimit.Check("the request", value.size()));
  Target target;
  target.model = &model;
  ASOF_ASSIGN_OR_RETURN(target.value, Canonicalize(*model.plan, value));
  ASOF_ASSIGN_OR_RETURN(target.key, model.KeyOf(target.value));
  return target;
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

absl::StatusOr<PreparedWrite> Prepare(const Model& model, log::UpdateKind kind,
                                      std::string_view value) {
  ASOF_ASSIGN_OR_RETURN(Target target, kind == log::UpdateKind::kDelete
                                           ? Target::FromKey(model, value)
                                           : Target::FromValue(model, value));
  ASOF_RETURN_IF_ERROR(kResourceLimit.Check("the value", target.value.size()));
  return PreparedWrite{std::move(target), kind};
}

absl::Status CheckRequest(const WriteOptions& options, size_t value_bytes) {
  ASOF_RETURN_IF_ERROR(kRequestLimit.Check(
      "the request", value_bytes + options.author.size() + options.comment.size()));
  if (!IsUtf8(options.author)) return Invalid("the author is not valid UTF-8");
  if (!IsUtf8(options.comment)) return Invalid("the comment is not valid UTF-8");
  return absl::OkStatus();
}

absl::Status CheckMergedSize(const Target& target, size_t merged_bytes) {
  if (merged_bytes <= kResourceLimit.bytes) return absl::OkStatus();
  return kResourceLimit.Check(Cat("with this update, ", target.Describe()), merged_bytes);
}

}  // namespace asof::core
