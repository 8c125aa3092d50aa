// Recovering a masked Update as its caller made it, from its entry in the journal.
#ifndef ASOF_CORE_MERGE_WRITTEN_UPDATE_H_
#define ASOF_CORE_MERGE_WRITTEN_UPDATE_H_

#include <optional>
#include <string_view>

#include "core/merge/abridge.h"
#include "log/journal/journal.h"

namespace asof::core {

struct Masking {
  Mask mask;
  MergeRules rules = MergeRules::kUpdate;

  // `model` gives the paths their names, and may be of any later schema.
  UpdateOptions Options(const Model& model) const {
    return {mask.ToText(model), Has(rules, MergeRules::kReplaceRepeated),
            Has(rules, MergeRules::kReplaceMessages)};
  }
};

struct WrittenUpdate : Masking {
  std::string_view value;

  // Returns nothing for any other kind of write. `model` must be of the schema that the entry was
  // written under.
  static std::optional<WrittenUpdate> Of(const Model& model, const log::Entry& entry) {
    const bool is_masked = entry.kind == log::UpdateKind::kMasked;
    const auto rules = static_cast<MergeRules>(entry.manner);
    if (!is_masked && (entry.kind != log::UpdateKind::kSet || rules == MergeRules::kSet))
      return std::nullopt;
    const MaskedUpdate update =
        is_masked ? MaskedUpdate::Decode(entry.payload) : MaskedUpdate{rules, {}, entry.payload};
    return WrittenUpdate{{WholeMaskOf(model, update), update.rules}, update.value};
  }
};

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_WRITTEN_UPDATE_H_
