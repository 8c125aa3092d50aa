// Merges the entries of a map, or the subresources of a list. An entry merges like a message.
#include <algorithm>
#include <utility>

#include "core/merge/element_key.h"
#include "core/merge/pairing.h"
#include "core/merge/patch.h"

namespace asof::core {
namespace {

class ElementMerger {
 public:
  ElementMerger(const FieldPlan& field, std::string& out)
      : field_(field),
        keys_(field),
        out_(out),
        has_plain_values_(field.kind == FieldKind::kMap &&
                          field.message->fields.back().is_plain()) {}

  void Run(std::string_view state, std::span<const Patch> patches) {
    // A list that was a plain list when it was written may be out of order, and may repeat keys.
    std::string sorted;
    if (field_.kind == FieldKind::kSubresources && !IsSorted(state)) state = Sorted(state, sorted);
    Elements edits;
    for (const Patch& patch : patches)
      patch.mask.empty() ? Add(patch, edits) : AddMasked(patch, edits);
    Sort(edits);

    // The state is parsed only as far as the last changed element, and what lies between changes is
    // copied whole.
    WireReader held(state);
    const char* copied = state.data();
    const char* passed = copied;
    Record next;
    bool more = held.Next(next);
    for (const Element* first = edits.begin(); first != edits.end();) {
      const ElementKey& key = first->key;
      Element target;
      for (; more; more = held.Next(next)) {
        const std::strong_ordering order = keys_.Of(next.payload) <=> key;
        if (std::is_gt(order)) break;
        passed = next.raw.data() + next.raw.size();
        if (std::is_lt(order)) continue;
        target.raw = next.raw;
        target.patch.bytes = next.payload;
      }
      out_.append(std::string_view(std::exchange(copied, passed), passed - target.raw.size()));
      const Element* last =
          std::find_if(first + 1, edits.cend(), [&](const Element& e) { return e.key != key; });
      Apply(target.raw.empty() ? nullptr : &target, {first, last});
      first = last;
    }
    out_.append(std::string_view(copied, state.data() + state.size()));
  }

 private:
  struct Element {
    ElementKey key;
    std::string_view raw;  // Empty if a mask names an entry that the value lacks.
    // This keeps an Element within 80 bytes. GCC clears a larger one with an instruction that is
    // slow to start.
    [[no_unique_address]] Patch patch;
    uint32_t order = 0;
  };

  using Elements = absl::InlinedVector<Element, 12>;

  // `keyed` starts with the map entry's key, or is a whole subresource.
  [[gnu::always_inline]] Element& AddElement(std::string_view keyed, const Record* record,
                                             MergeRules rules, Elements& elements) {
    Element& element = elements.emplace_back();
    element.key = keys_.Of(keyed);
    element.order = static_cast<uint32_t>(elements.size());
    if (record != nullptr) {
      element.raw = record->raw;
      element.patch.bytes = record->payload;
    }
    element.patch.rules = rules;
    return element;
  }

  [[gnu::always_inline]] void Add(const Patch& patch, Elements& elements) {
    WireReader reader(patch.bytes);
    for (Record record; reader.Next(record);)
      AddElement(record.payload, &record, patch.rules, elements);
  }

  void AddMasked(const Patch& patch, Elements& elements) {
    PairEntries(
        field_, patch.mask, patch.bytes,
        [&](const Record& entry) {
          if (patch.is_abridged) AddElement(entry.payload, &entry, MergeRules::kSet, elements);
        },
        [&](const KeyNode& node, const Record* entry) {
          if (has_plain_values_ && entry != nullptr && !node.below.empty() &&
              IsValueWithNoKeys(field_.message->fields.back(),
                                FirstRecord(AfterEntryKey(entry->payload)).payload))
            entry = nullptr;
          Patch& added =
              AddElement(entry ? entry->payload : node.key, entry, patch.rules, elements).patch;
          added.mask = node.below;
          added.is_abridged = patch.is_abridged;
        });
  }

  bool IsSorted(std::string_view state) const {
    ElementKeys keys(field_);
    ElementKey last;
    WireReader reader(state);
    for (Record record; reader.Next(record);) {
      const ElementKey key = keys.Of(record.payload);
      if (key < last) return false;
      last = key;
    }
    return true;
  }

  std::string_view Sorted(std::string_view state, std::string& storage) {
    Elements elements;
    Add({state}, elements);
    Sort(elements);
    for (const Element& element : elements) storage.append(element.raw);
    return storage;
  }

  static void Sort(Elements& elements) {
    if (elements.size() < 2) return;
    std::sort(elements.begin(), elements.end(), [](const Element& a, const Element& b) {
      const auto order = a.key <=> b.key;
      return order != std::strong_ordering::equal ? std::is_lt(order) : a.order < b.order;
    });
  }

  // Appends the result of `edits`, which all have one key. `base` is the state's element for that
  // key, or null.
  void Apply(const Element* base, std::span<const Element> edits) {
    Patches patches;
    for (const Element& edit : edits) {
      const bool overwrites =
          edit.patch.mask.empty() && (edit.patch.rules != MergeRules::kSet || has_plain_values_);
      if (base != nullptr && !overwrites) {
        patches.push_back(edit.patch);
        continue;
      }
      patches.clear();
      base = edit.raw.empty() ? nullptr : &edit;
      if (base != nullptr && !edit.patch.mask.empty()) patches.push_back(edit.patch);
    }
    if (base == nullptr) return;
    if (patches.empty()) {
      out_.append(base->raw);
      return;
    }
    // An entry that a mask's path goes through starts from its key alone.
    const Patch& start = base->patch;
    const NestedRecord nested(field_.number, field_.wire_type, out_);
    if (field_.kind == FieldKind::kMap && !has_plain_values_ &&
        field_.message->fields.back().message->shape == Shape::kOrdinary) {
      return MergeValues(start, patches);
    }
    MergeMessage(*field_.message, start.mask.empty() ? start.bytes : FirstRecord(start.bytes).raw,
                 SpanOf(patches), out_);
  }

  // A short cut for the usual case, where the map's values are ordinary messages. It merges the
  // values directly, and skips the merge of the entry around them.
  void MergeValues(const Patch& start, Patches& patches) {
    const auto value_of = [](std::string_view each) {
      return FirstRecord(AfterEntryKey(each)).payload;
    };
    for (Patch& patch : patches) {
      patch.bytes = value_of(patch.bytes);
      if (!patch.mask.empty()) patch.mask = FirstRecord(patch.mask).payload;
    }
    out_.append(FirstRecord(start.bytes).raw);
    const NestedRecord value(kEntryValue, WireType::kSized, out_);
    MergeMessage(*field_.message->fields.back().message,
                 start.mask.empty() ? value_of(start.bytes) : "", SpanOf(patches), out_);
  }

  const FieldPlan& field_;
  ElementKeys keys_;
  std::string& out_;
  const bool has_plain_values_;
};

}  // namespace

void MergeElements(const FieldPlan& field, std::string_view state, std::span<const Patch> patches,
                   std::string& out) {
  ElementMerger(field, out).Run(state, patches);
}

}  // namespace asof::core
