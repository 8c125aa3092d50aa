#include "core/merge/narrow.h"

#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/merge/masked_update.h"
#include "core/merge/pairing.h"
#include "core/merge/patch.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// A smaller field is not worth going into.
constexpr size_t kNarrowedBytesMin = 128;

// What the patches of a message have for one of its fields.
std::vector<Patch> PatchesOf(const FieldPlan& field, const std::vector<Patch>& patches) {
  std::vector<Patch> found;
  const auto add = [&](uint32_t number, const Record& run, std::string_view mask) {
    if (number == field.number)
      found.push_back({field.kind == FieldKind::kMap ? run.raw : run.payload, mask});
  };
  for (const Patch& patch : patches) {
    PairFields(
        patch.mask, patch.bytes, [&](const Record& run) { add(run.number, run, {}); },
        [&](const Record& node, const Record* run) {
          add(node.number, run != nullptr ? *run : Record(), node.payload);
        });
  }
  return found;
}

void NarrowMessage(const MessagePlan& plan, std::string_view state,
                   const std::vector<Patch>& patches, std::string& out);

void NarrowMap(const FieldPlan& map, std::string_view entries, const std::vector<Patch>& patches,
               std::string& out) {
  const bool goes_into_values = !map.message->fields.back().is_plain();
  // For each key that is mentioned, what the patches have for its entry.
  absl::flat_hash_map<absl::string_view, std::vector<Patch>> mentioned;
  const auto mention = [&](std::string_view key, const Patch& patch) {
    std::vector<Patch>& of_entry = mentioned[ToAbsl(key)];
    if (goes_into_values) of_entry.push_back(patch);
  };
  for (const Patch& patch : patches) {
    PairEntries(
        map, patch.mask, patch.bytes,
        [&](const Record& entry) {
          mention(FirstRecord(entry.payload).raw, {entry.payload, {}});
        },
        [&](const KeyNode& node, const Record* entry) {
          mention(node.key, {entry != nullptr ? entry->payload : "", node.below});
        });
  }
  // One of the others stays, so that the map is empty exactly when the whole one would be.
  bool lacks_other = true;
  const std::vector<Patch> none;
  WireReader reader(entries);
  for (Record entry; reader.Next(entry);) {
    const auto found = mentioned.find(ToAbsl(FirstRecord(entry.payload).raw));
    if (found == mentioned.end() && !std::exchange(lacks_other, false)) continue;
    if (goes_into_values && entry.raw.size() >= kNarrowedBytesMin) {
      const NestedRecord nested(map.number, map.wire_type, out);
      NarrowMessage(*map.message, entry.payload, found != mentioned.end() ? found->second : none,
                    out);
    } else {
      out.append(entry.raw);
    }
  }
}

void NarrowMessage(const MessagePlan& plan, std::string_view state,
                   const std::vector<Patch>& patches, std::string& out) {
  WireReader reader(state);
  for (Record run; reader.NextRun(run);) {
    const FieldPlan* const field =
        run.raw.size() < kNarrowedBytesMin ? nullptr : plan.Find(run.number);
    if (field != nullptr && field->kind == FieldKind::kMap) {
      NarrowMap(*field, run.raw, PatchesOf(*field, patches), out);
    } else if (field != nullptr && field->kind == FieldKind::kMessage && !field->is_plain()) {
      const NestedRecord nested(field->number, field->wire_type, out);
      NarrowMessage(*field->message, run.payload, PatchesOf(*field, patches), out);
    } else {
      out.append(run.raw);
    }
  }
}

}  // namespace

std::string Narrow(const MessagePlan& plan, std::string_view state,
                   std::span<const log::Update> updates, std::string_view mask) {
  std::vector<Patch> patches = {{{}, mask}};
  patches.reserve(1 + updates.size());
  for (const log::Update& update : updates) {
    const MaskedUpdate parts = update.kind == log::UpdateKind::kMasked
                                   ? MaskedUpdate::Decode(update.payload)
                                   : MaskedUpdate{.tree = {}, .value = update.payload};
    patches.push_back({parts.value, parts.tree});
  }
  std::string narrowed;
  NarrowMessage(plan, state, patches, narrowed);
  return narrowed;
}

}  // namespace asof::core
