#include "core/merge/merge.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

#include "core/merge/pairing.h"
#include "core/merge/patch.h"

namespace asof::core {
namespace {

// Whether a value replaces what the field held, instead of merging into it. This implements the
// table in docs/writing.md. `named` is whether a mask's path ends on the field.
[[gnu::always_inline]] inline bool Replaces(const FieldPlan& field, bool empty, MergeRules rules,
                                            bool named) {
  switch (field.kind) {
    case FieldKind::kMessage:
      return field.message->shape == Shape::kLeaf ||
             (empty && (named || field.message->shape == Shape::kCollectionWrapper)) ||
             Has(rules, MergeRules::kReplaceMessages);
    case FieldKind::kList:
      return rules == MergeRules::kSet || Has(rules, MergeRules::kReplaceRepeated);
    case FieldKind::kMap:
    case FieldKind::kSubresources:
      return Has(rules, MergeRules::kReplaceRepeated);
    default:
      return true;
  }
}

void AppendLists(const FieldPlan& field, std::string_view state, std::span<const Patch> patches,
                 std::string& out) {
  std::optional<NestedRecord> packed;
  if (field.packed) packed.emplace(field.number, WireType::kSized, out);
  const auto append = [&](std::string_view run) {
    out.append(packed ? FirstRecord(run).payload : run);
  };
  append(state);
  for (const Patch& patch : patches) append(patch.bytes);
}

// Sorts the records of a state and its patches into a slot for each field, and drops those that are
// replaced on the way. Only a field that several of them merge into needs a recursive merge.
class MessageMerger {
 public:
  explicit MessageMerger(const MessagePlan& plan)
      : plan_(plan),
        slots_(plan.fields.size()),
        oneof_members_(static_cast<size_t>(plan.oneof_count), nullptr) {}

  // The state is added first, so there is nothing for it to merge into.
  void AddState(std::string_view state) {
    WireReader reader(state);
    for (Record run; reader.NextRun(run);) {
      if (const FieldPlan* field = plan_.Find(run.number)) Claim(*field).Reset(run.raw);
    }
  }

  void Add(std::string_view bytes, MergeRules rules) {
    WireReader reader(bytes);
    for (Record run; reader.NextRun(run);) {
      const FieldPlan* field = plan_.Find(run.number);
      if (field == nullptr) continue;  // Unreachable: a schema only grows.
      Merge(*field, run, rules, false);
    }
  }

  // If `key` is given, the patch is a whole resource, and its key fields are not merged.
  void AddMasked(const Patch& patch, const KeyPlan* key = nullptr) {
    PairFields(
        patch.mask, patch.bytes,
        [&](const Record& run) {
          if (!patch.is_abridged || (key != nullptr && key->Covers(run.number))) return;
          if (const FieldPlan* field = plan_.Find(run.number))
            Merge(*field, run, MergeRules::kSet, false);
        },
        [&](const Record& node, const Record* run) {
          const FieldPlan* field = plan_.Find(node.number);
          if (field == nullptr) return;
          if (run != nullptr && node.payload.empty()) {
            Merge(*field, *run, patch.rules, true);
          } else if (run != nullptr && !IsValueWithNoKeys(*field, run->payload)) {
            Link(Claim(*field),
                 {BytesToMerge(*field, *run), node.payload, patch.rules, patch.is_abridged});
          } else if (Slot& slot = SlotOf(*field); node.payload.empty()) {
            slot.Reset({});
          } else if (slot.present()) {
            Link(slot, {{}, node.payload, patch.rules});
          }
        });
  }

  void Finish(std::string& out) const {
    std::string_view pending;  // Adjacent fields from one source are copied together.
    for (size_t i = 0; i < slots_.size(); ++i) {
      const Slot& slot = slots_[i];
      if (slot.newest != kNone) {
        out.append(std::exchange(pending, {}));
        MergeOneField(plan_.fields[i], slot, out);
      } else if (slot.data == pending.data() + pending.size()) {
        pending = {pending.data(), pending.size() + slot.size};
      } else if (slot.size != 0) {
        out.append(std::exchange(pending, slot.state()));
      }
    }
    out.append(pending);
  }

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  struct Slot {
    const char* data = nullptr;  // The field's records, if it has any.
    uint32_t size = 0;
    uint32_t newest = kNone;  // The newest patch that is still to be merged into the field.

    std::string_view state() const { return {data, size}; }
    bool present() const { return size != 0 || newest != kNone; }

    void Reset(std::string_view records) {
      data = records.data();
      size = static_cast<uint32_t>(records.size());
      newest = kNone;
    }
  };

  struct Linked {
    Patch patch;
    uint32_t older = kNone;
  };

  static std::string_view BytesToMerge(const FieldPlan& field, const Record& run) {
    return field.kind == FieldKind::kMessage ? run.payload : run.raw;
  }

  Slot& SlotOf(const FieldPlan& field) {
    return slots_[static_cast<size_t>(&field - plan_.fields.data())];
  }

  // Returns the slot of a field that is about to be written, and clears any other member of its
  // oneof.
  [[gnu::always_inline]] Slot& Claim(const FieldPlan& field) {
    Slot& slot = SlotOf(field);
    if (field.oneof >= 0) {
      Slot*& member = oneof_members_[static_cast<size_t>(field.oneof)];
      if (member != nullptr && member != &slot) member->Reset({});
      member = &slot;
    }
    return slot;
  }

  [[gnu::always_inline]] void Merge(const FieldPlan& field, const Record& run, MergeRules rules,
                                    bool named) {
    Slot& slot = Claim(field);
    if (!slot.present() || Replaces(field, run.payload.empty(), rules, named)) {
      slot.Reset(run.raw);
    } else {
      Link(slot, {BytesToMerge(field, run), {}, rules});
    }
  }

  [[gnu::always_inline]] void Link(Slot& slot, const Patch& patch) {
    Linked& linked = links_.emplace_back();
    linked.patch = patch;
    linked.older = slot.newest;
    slot.newest = static_cast<uint32_t>(links_.size() - 1);
  }

  void MergeOneField(const FieldPlan& field, const Slot& slot, std::string& out) const {
    Patches patches;
    for (uint32_t i = slot.newest; i != kNone; i = links_[i].older)
      patches.push_back(links_[i].patch);
    std::reverse(patches.begin(), patches.end());
    if (field.kind == FieldKind::kMessage) {
      const NestedRecord nested(field.number, field.wire_type, out);
      MergeMessage(*field.message, FirstRecord(slot.state()).payload, SpanOf(patches), out);
    } else if (field.kind == FieldKind::kList) {
      AppendLists(field, slot.state(), SpanOf(patches), out);
    } else {
      MergeElements(field, slot.state(), SpanOf(patches), out);
    }
  }

  const MessagePlan& plan_;
  absl::InlinedVector<Slot, 24> slots_;
  absl::InlinedVector<Slot*, 4> oneof_members_;
  absl::InlinedVector<Linked, 32> links_;
};

}  // namespace

void MergeMessage(const MessagePlan& plan, std::string_view state, std::span<const Patch> patches,
                  std::string& out) {
  MessageMerger merger(plan);
  merger.AddState(state);
  for (const Patch& patch : patches) {
    patch.mask.empty() ? merger.Add(patch.bytes, patch.rules) : merger.AddMasked(patch);
  }
  merger.Finish(out);
}

void MergeUpdates(const Model& model, std::string_view state, std::span<const log::Update> updates,
                  std::string& out) {
  MessageMerger merger(*model.plan);
  // If equal keys always have equal bytes, merging the key's fields changes nothing, so they need
  // not be kept out.
  const KeyPlan* const key = model.key.has_one_form() ? nullptr : &model.key;
  merger.AddState(state);
  size_t size = state.size();
  for (const log::Update& update : updates) {
    if (update.kind == log::UpdateKind::kMasked) {
      const MaskedUpdate masked = MaskedUpdate::Decode(update.payload);
      merger.AddMasked({masked.value, masked.tree, masked.rules, true}, key);
    } else {
      merger.Add(update.payload, MergeRules::kSet);
    }
    size += update.payload.size();
  }
  out.reserve(out.size() + size);
  merger.Finish(out);
}

}  // namespace asof::core
