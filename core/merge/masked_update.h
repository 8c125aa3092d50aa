// The payload of an update that has a mask. See docs/format.md.
#ifndef ASOF_CORE_MERGE_MASKED_UPDATE_H_
#define ASOF_CORE_MERGE_MASKED_UPDATE_H_

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>

#include "log/util/bytes.h"

namespace asof::core {

// How a value merges. These are bits, and are stored. All the rules of an Update include kUpdate.
enum class MergeRules : uint8_t {
  kSet = 0,
  kUpdate = 1,
  kReplaceRepeated = 2,
  kReplaceMessages = 4
};

constexpr bool Has(MergeRules rules, MergeRules bit) {
  return (static_cast<unsigned>(rules) & static_cast<unsigned>(bit)) != 0;
}

constexpr MergeRules UpdateRules(bool replace_repeated, bool replace_messages) {
  const auto bit = [](MergeRules rule, bool on) { return on ? static_cast<unsigned>(rule) : 0; };
  return static_cast<MergeRules>(bit(MergeRules::kUpdate, true) |
                                 bit(MergeRules::kReplaceRepeated, replace_repeated) |
                                 bit(MergeRules::kReplaceMessages, replace_messages));
}

// The payload holds the value, the mask's tree, and then the tree's length and the rules. The value
// comes first so that the index can trim its key fields, as it does for a Set.
struct MaskedUpdate {
  MergeRules rules = MergeRules::kUpdate;
  std::string_view tree;   // The abridged mask. See abridge.h.
  std::string_view value;  // The part of the value that the mask names.

  static MaskedUpdate Decode(std::string_view payload) {
    uint64_t ending = 0;
    for (int shift = 0; shift < 64 && !payload.empty(); shift += 7) {
      const auto byte = static_cast<uint8_t>(payload.back());
      payload.remove_suffix(1);
      ending |= uint64_t{byte & 0x7fU} << shift;
      if (byte < 0x80) break;
    }
    const size_t value_bytes = payload.size() - std::min(payload.size(), ending / kFlagsEnd);
    return {static_cast<MergeRules>(ending % kFlagsEnd * 2 + 1), payload.substr(value_bytes),
            payload.substr(0, value_bytes)};
  }

  // Appends the tree's length and the rules to `tree`, which is then all that follows the value.
  static void EndTree(MergeRules rules, std::string& tree) {
    const ptrdiff_t size = std::ssize(tree);
    log::AppendVarint(tree.size() * kFlagsEnd + static_cast<uint8_t>(rules) / 2U, tree);
    std::reverse(tree.begin() + size, tree.end());
  }

 private:
  // The flags are the rules without their lowest bit, which every Update has.
  static constexpr uint64_t kFlagsEnd = 4;
};

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_MASKED_UPDATE_H_
