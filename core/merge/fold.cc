#include "core/merge/fold.h"

#include <algorithm>
#include <cstdint>

#include "absl/container/inlined_vector.h"
#include "core/merge/element_key.h"

namespace asof::core {
namespace {

// Something to merge: the payload of a message, or the run of a field's records.
struct Patch {
  std::string_view bytes;
};

using Patches = absl::InlinedVector<Patch, 40>;

std::span<const Patch> SpanOf(const Patches& patches) { return {patches.data(), patches.size()}; }

void FoldMessage(const MessagePlan& plan, std::string_view state, std::span<const Patch> patches,
                 std::string& out);

// Whether a Set's `run` takes the place of what the field held, instead of merging into it.
bool Replaces(const FieldPlan& field, const Record& run) {
  switch (field.kind) {
    case FieldKind::kMessage:
      return field.message->shape == Shape::kLeaf ||
             (field.message->shape == Shape::kCollectionWrapper && run.payload.empty());
    case FieldKind::kMap:
    case FieldKind::kSubresources:
      return false;
    default:
      return true;
  }
}

// Merges the entries of a map, or the subresources of a list. An entry merges like a message.
class ElementFold {
 public:
  ElementFold(const FieldPlan& field, std::string& out) : field_(field), keys_(field), out_(out) {}

  void Run(std::string_view state, std::span<const Patch> patches) {
    Elements held;
    Add({state}, held);
    // A list that was plain when it was written may be out of order, and may repeat keys.
    if (field_.kind == FieldKind::kSubresources) Sort(held);
    Elements edits;
    for (const Patch& patch : patches) Add(patch, edits);
    Sort(edits);

    const Element* next = held.begin();
    for (const Element* first = edits.begin(); first != edits.end();) {
      const ElementKey& key = first->key;
      const Element* target = nullptr;
      for (; next != held.end() && next->key <= key; ++next) {
        if (target != nullptr) out_.append(target->raw);
        target = next;
      }
      if (target != nullptr && target->key != key) out_.append(std::exchange(target, nullptr)->raw);
      const Element* last =
          std::find_if(first, edits.cend(), [&](const Element& e) { return e.key != key; });
      Apply(target, {first, last});
      first = last;
    }
    for (; next != held.end(); ++next) out_.append(next->raw);
  }

 private:
  struct Element {
    ElementKey key;
    size_t order;
    std::string_view raw;
    Patch patch;
  };

  using Elements = absl::InlinedVector<Element, 16>;

  void Add(const Patch& patch, Elements& elements) {
    WireReader reader(patch.bytes);
    for (Record record; reader.Next(record);) {
      const ElementKey key = keys_.Of(record.payload);
      Element& element = elements.emplace_back();
      element.key = key;
      element.order = elements.size();
      element.raw = record.raw;
      element.patch = {record.payload};
    }
  }

  static void Sort(Elements& elements) {
    std::sort(elements.begin(), elements.end(), [](const Element& a, const Element& b) {
      const auto order = a.key <=> b.key;
      return order != std::strong_ordering::equal ? std::is_lt(order) : a.order < b.order;
    });
  }

  // `target` is the element that the state has for the key of `edits`, if any.
  void Apply(const Element* target, std::span<const Element> edits) {
    Patches patches;
    for (const Element& edit : edits) {
      if (target == nullptr) {
        target = &edit;
      } else {
        patches.push_back(edit.patch);
      }
    }
    if (target == nullptr) return;
    if (patches.empty()) {
      out_.append(target->raw);
      return;
    }
    const NestedRecord nested(field_.number, field_.wire_type, out_);
    FoldMessage(*field_.message, target->patch.bytes, SpanOf(patches), out_);
  }

  const FieldPlan& field_;
  ElementKeys keys_;
  std::string& out_;
};

// Sorts the records of a state and its patches by field, dropping what is replaced on the way.
// Only a field that several of them merge into needs a fold of its own.
class MessageFold {
 public:
  explicit MessageFold(const MessagePlan& plan)
      : plan_(plan),
        slots_(plan.fields.size()),
        oneof_members_(static_cast<size_t>(plan.oneof_count), nullptr) {}

  void Add(const Patch& patch) {
    WireReader reader(patch.bytes);
    for (Record run; reader.NextRun(run);) {
      const FieldPlan* field = plan_.Find(run.number);
      if (field == nullptr) continue;  // Unreachable: a schema only grows.
      Slot& slot = Claim(*field);
      if (slot.state.empty() || Replaces(*field, run)) {
        slot = {run.raw};
      } else {
        Link(slot, {field->kind == FieldKind::kMessage ? run.payload : run.raw});
      }
    }
  }

  void Finish(std::string& out) const {
    std::string_view pending;  // Neighbours that come from one source are copied together.
    for (size_t i = 0; i < slots_.size(); ++i) {
      const Slot& slot = slots_[i];
      if (slot.newest != kNone) {
        out.append(std::exchange(pending, {}));
        FoldField(plan_.fields[i], slot, out);
      } else if (slot.state.data() == pending.data() + pending.size()) {
        pending = {pending.data(), pending.size() + slot.state.size()};
      } else if (!slot.state.empty()) {
        out.append(std::exchange(pending, slot.state));
      }
    }
    out.append(pending);
  }

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  struct Slot {
    std::string_view state;   // The field's records. Empty if it is absent.
    uint32_t newest = kNone;  // The last of the patches that are still to be merged into it.
  };

  struct Linked {
    Patch patch;
    uint32_t older;
  };

  // The slot of a field that is about to be written. That clears any other member of its oneof.
  Slot& Claim(const FieldPlan& field) {
    Slot& slot = slots_[static_cast<size_t>(&field - plan_.fields.data())];
    if (field.oneof >= 0) {
      Slot*& member = oneof_members_[static_cast<size_t>(field.oneof)];
      if (member != nullptr && member != &slot) *member = {};
      member = &slot;
    }
    return slot;
  }

  void Link(Slot& slot, const Patch& patch) {
    links_.push_back({patch, slot.newest});
    slot.newest = static_cast<uint32_t>(links_.size() - 1);
  }

  void FoldField(const FieldPlan& field, const Slot& slot, std::string& out) const {
    Patches patches;
    for (uint32_t i = slot.newest; i != kNone; i = links_[i].older) {
      patches.push_back(links_[i].patch);
    }
    std::reverse(patches.begin(), patches.end());
    if (field.kind == FieldKind::kMessage) {
      const NestedRecord nested(field.number, field.wire_type, out);
      FoldMessage(*field.message, FirstRecord(slot.state).payload, SpanOf(patches), out);
    } else {
      ElementFold(field, out).Run(slot.state, SpanOf(patches));
    }
  }

  const MessagePlan& plan_;
  absl::InlinedVector<Slot, 24> slots_;
  absl::InlinedVector<Slot*, 4> oneof_members_;
  absl::InlinedVector<Linked, 32> links_;
};

void FoldMessage(const MessagePlan& plan, std::string_view state, std::span<const Patch> patches,
                 std::string& out) {
  MessageFold fold(plan);
  fold.Add({state});
  for (const Patch& patch : patches) fold.Add(patch);
  fold.Finish(out);
}

}  // namespace

void Fold(const MessagePlan& plan, std::string_view state, std::span<const log::Update> updates,
          std::string& out) {
  MessageFold fold(plan);
  fold.Add({state});
  size_t size = state.size();
  for (const log::Update& update : updates) {
    fold.Add({update.payload});
    size += update.payload.size();
  }
  out.reserve(out.size() + size);
  fold.Finish(out);
}

}  // namespace asof::core
