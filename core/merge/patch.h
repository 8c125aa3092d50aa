// What the two halves of a merge share. merge.cc merges messages, and merge_elements.cc merges the
// entries of maps and the subresources of lists.
#ifndef ASOF_CORE_MERGE_PATCH_H_
#define ASOF_CORE_MERGE_PATCH_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "absl/container/inlined_vector.h"
#include "core/merge/masked_update.h"
#include "core/schema/plan.h"

namespace asof::core {

// One update's part of a message or a field.
struct Patch {
  // The payload of a message, or the run of a field's records.
  std::string_view bytes;
  // The part of the mask's tree that lies below this point. If it is empty, all of `bytes` merges.
  std::string_view mask = {};
  MergeRules rules = MergeRules::kSet;
  // If the mask is abridged, what it does not name merges as in a Set. Otherwise that is ignored.
  bool is_abridged = false;
};

using Patches = absl::InlinedVector<Patch, 32>;

inline std::span<const Patch> SpanOf(const Patches& patches) {
  return {patches.data(), patches.size()};
}

void MergeMessage(const MessagePlan& plan, std::string_view state, std::span<const Patch> patches,
                  std::string& out);

// Merges a map or a list of subresources. `state` is the run of the field's records.
void MergeElements(const FieldPlan& field, std::string_view state, std::span<const Patch> patches,
                   std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_PATCH_H_
