// The payload of an update that has a mask. See docs/format.md.
#ifndef ASOF_CORE_MERGE_MASKED_UPDATE_H_
#define ASOF_CORE_MERGE_MASKED_UPDATE_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "log/bytes.h"

namespace asof::core {

// Bits, which are stored. All but kSet have kUpdate's.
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

struct MaskedUpdate {
  MergeRules rules = MergeRules::kUpdate;
  std::string_view tree;
  std::string_view value;

  static MaskedUpdate Decode(std::string_view payload) {
    log::ByteReader reader(payload);
    return {static_cast<MergeRules>(reader.Varint()), reader.Sized(), reader.rest()};
  }

  std::string Encode() const {
    std::string payload;
    payload.reserve(tree.size() + value.size() + 2);
    log::AppendVarint(static_cast<uint8_t>(rules), payload);
    log::AppendSized(tree, payload);
    payload.append(value);
    return payload;
  }
};

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_MASKED_UPDATE_H_
