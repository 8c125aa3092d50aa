// A masked Update as it was asked for, from its entry in the journal.
#ifndef ASOF_CORE_MERGE_WRITTEN_UPDATE_H_
#define ASOF_CORE_MERGE_WRITTEN_UPDATE_H_

#include <optional>
#include <string_view>

#include "core/merge/mask.h"
#include "log/journal.h"

namespace asof::core {

struct WrittenUpdate {
  Mask mask;
  MergeRules rules = MergeRules::kUpdate;
  std::string_view value;

  // Nothing, for any other write. `model` is of the schema that the entry was written under.
  static std::optional<WrittenUpdate> Of(const Model& model, const log::Entry& entry) {
    if (entry.kind == log::UpdateKind::kMasked) {
      const MaskedUpdate masked = MaskedUpdate::Decode(entry.payload);
      return WrittenUpdate{Mask(masked.tree), masked.rules, masked.value};
    }
    const auto rules = static_cast<MergeRules>(entry.manner);
    if (entry.kind != log::UpdateKind::kSet || rules == MergeRules::kSet) return std::nullopt;
    return WrittenUpdate{Mask::ImpliedBy(model, entry.payload, rules).value_or(Mask("")), rules,
                         entry.payload};
  }

  // `model` may be of any later schema, and gives the paths their names.
  UpdateOptions Options(const Model& model) const {
    return {mask.ToText(model), Has(rules, MergeRules::kReplaceRepeated),
            Has(rules, MergeRules::kReplaceMessages)};
  }
};

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_WRITTEN_UPDATE_H_
