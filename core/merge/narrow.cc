#include "core/merge/narrow.h"

#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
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

void NarrowMap(const FieldPlan& map, std::string_view entries, const std::vector<Patch>& patches,
               std::string& out) {
  const auto key_of = [](const Record& entry) { return ToAbsl(FirstRecord(entry.payload).raw); };
  absl::flat_hash_set<absl::string_view> mentioned;
  for (const Patch& patch : patches) {
    PairEntries(
        map, patch.mask, patch.bytes, [&](const Record& entry) { mentioned.insert(key_of(entry)); },
        [&](const KeyNode& node, const Record* /*entry*/) { mentioned.insert(ToAbsl(node.key)); });
  }
  // One of the others stays, so that the map is empty exactly when the whole one would be.
  bool lacks_other = true;
  WireReader reader(entries);
  for (Record entry; reader.Next(entry);) {
    if (mentioned.contains(key_of(entry)) || std::exchange(lacks_other, false))
      out.append(entry.raw);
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
