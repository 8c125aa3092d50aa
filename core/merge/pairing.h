// Walking the nodes of a mask side by side with the part of a value that they stand for.
#ifndef ASOF_CORE_MERGE_PAIRING_H_
#define ASOF_CORE_MERGE_PAIRING_H_

#include <cstdint>
#include <string_view>

#include "core/merge/element_key.h"
#include "core/merge/mask.h"
#include "core/wire/wire.h"

namespace asof::core {

// Goes through the fields in the order of their numbers. Calls `unnamed(run)` for each field that
// only the message has, and `named(node, run)` for each node, where `run` is null if the message
// lacks the field.
template <typename Unnamed, typename Named>
[[gnu::always_inline]] inline void PairFields(std::string_view nodes, std::string_view message,
                                              const Unnamed& unnamed, const Named& named) {
  WireReader node_reader(nodes);
  Record node;
  bool has_node = node_reader.Next(node);
  WireReader runs(message);
  Record run;
  bool has_run = runs.NextRun(run);
  while (has_node || has_run) {
    const bool takes_node = has_node && (!has_run || node.number <= run.number);
    const bool takes_run = has_run && (!has_node || run.number <= node.number);
    if (takes_node) {
      named(node, takes_run ? &run : nullptr);
      has_node = node_reader.Next(node);
    } else {
      unnamed(run);
    }
    if (takes_run) has_run = runs.NextRun(run);
  }
}

// Returns the value of a map's entry, as a message with that one field.
[[gnu::always_inline]] inline std::string_view AfterEntryKey(std::string_view entry) {
  return entry.substr(FirstRecord(entry).raw.size());
}

inline Record ValueOfEntry(const Record& entry) {
  return FirstRecord(AfterEntryKey(entry.payload));
}

// A mask's node under a map. The stored node may hold either a key or the place of an entry.
struct KeyNode {
  std::string_view key;    // The key's record.
  std::string_view below;  // The node for the entry's value, if the path goes on.
  uint32_t place = 0;  // The place of its entry in the map, if there is one, counting from zero.
};

// Like PairFields, for a map: calls `unnamed(entry)` and `named(key_node, entry)`, in key order.
template <typename Unnamed, typename Named>
[[gnu::always_inline]] inline void PairEntries(const FieldPlan& map, std::string_view nodes,
                                               std::string_view entries, const Unnamed& unnamed,
                                               const Named& named) {
  ElementKeys keys(map);
  WireReader reader(entries);
  Record entry;
  bool has_entry = reader.Next(entry);
  uint32_t place = 0;
  WireReader node_reader(nodes);
  Record node;
  for (bool has_node = node_reader.Next(node); has_node || has_entry;) {
    const bool has_key = has_node && node.number == kKeyNode;
    // How the node compares with the entry.
    std::strong_ordering order = std::strong_ordering::greater;
    if (!has_entry) {
      order = std::strong_ordering::less;
    } else if (has_key) {
      order = keys.Of(node.payload) <=> keys.Of(entry.payload);
    } else if (has_node) {
      order = node.number - kFirstEntryNode <=> place;
    }
    if (std::is_gt(order)) {
      unnamed(entry);
    } else {
      const std::string_view key = FirstRecord(has_key ? node.payload : entry.payload).raw;
      named(KeyNode{key, node.payload.substr(has_key ? key.size() : 0), place},
            std::is_eq(order) ? &entry : nullptr);
      has_node = node_reader.Next(node);
    }
    if (std::is_lt(order)) continue;
    has_entry = reader.Next(entry);
    ++place;
  }
}

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_PAIRING_H_
