#include "tools/asof/update_advice.h"

#include <utility>

#include "core/catalog/target.h"
#include "core/merge/key_spelling.h"
#include "log/util/status.h"
#include "tools/asof/io/output.h"

namespace asof::tools {

absl::StatusOr<std::optional<std::string>> UpdateAdvice::Add(const core::Json& json,
                                                             const std::string& value,
                                                             const UpdateOptions& update) {
  const size_t item = items_++;
  if (!update.mask || !core::Mask::Parse(model_, update.mask).ok()) return update.mask;
  std::string mask = *update.mask;
  // Only a path with a dot can have a map's key.
  if (mask.find('.') != std::string::npos) {
    absl::StatusOr<core::Target> target = core::Target::FromValue(model_, value);
    if (!target.ok()) return update.mask;
    ASOF_ASSIGN_OR_RETURN(core::RespeltMask respelt,
                          core::RespellKeys(model_, mask, target->value));
    if (respelt.was_in_doubt || !respelt.warning.empty())
      doubts_.push_back({item, mask, std::move(target->value)});
    mask = std::move(respelt.text);
  }
  ASOF_ASSIGN_OR_RETURN(const core::Mask parsed, core::Mask::Parse(model_, mask));
  if (!creates_) blanks_.AddUpdate(json, parsed, update.replace_messages);
  return mask;
}

void UpdateAdvice::Warn(const std::vector<std::string>& results) const {
  PrintWarning(blanks_.WarningForWrite(kMaskSyntax));
  for (const Doubt& doubt : doubts_) {
    const absl::StatusOr<core::RespeltMask> respelt = core::RespellKeys(
        model_, doubt.mask, doubt.value, results.at(doubt.item), core::StoredKeys::kOnlyWarn);
    if (respelt.ok() && !respelt->warning.empty()) return PrintWarning(respelt->warning);
  }
}

}  // namespace asof::tools
