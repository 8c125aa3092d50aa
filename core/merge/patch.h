// What the two halves of the fold share: one merges messages, and the other their keyed elements.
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

// Something to merge.
struct Patch {
  // The payload of a message, or the run of a field's records.
  std::string_view bytes;
  // The part of a mask's tree that lies below here. If there is none, all of `bytes` merges.
  std::string_view mask = {};
  MergeRules rules = MergeRules::kSet;
  // Then what `mask` does not name merges as a Set's. Otherwise it is ignored.
  bool is_abridged = false;
};

using Patches = absl::InlinedVector<Patch, 32>;

inline std::span<const Patch> SpanOf(const Patches& patches) {
  return {patches.data(), patches.size()};
}

void MergeMessage(const MessagePlan& plan, std::string_view state, std::span<const Patch> patches,
                  std::string& out);

// For a map, or a list of subresources. `state` is the run of its records.
void MergeElements(const FieldPlan& field, std::string_view state, std::span<const Patch> patches,
                   std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_PATCH_H_
