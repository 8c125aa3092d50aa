#include "core/merge/abridge.h"

#include <algorithm>

#include "core/merge/pairing.h"

namespace asof::core {
namespace {

class Abridger {
 public:
  Abridger(MergeRules rules, std::string& tree) : rules_(rules), tree_(tree) {}

  bool names_all() const { return names_all_; }

  // `key` is given if the message is the whole resource, since no mask has the key's fields.
  void AddFields(const MessagePlan& plan, std::string_view nodes, std::string_view message,
                 const KeyPlan* key = nullptr) {
    PairFields(
        nodes, message,
        [&](const Record& run) {
          if (key == nullptr || !key->Covers(run.number)) names_all_ = false;
        },
        [&](const Record& node, const Record* run) {
          if (run == nullptr) {
            tree_.append(node.raw);
          } else {
            AddField(*plan.Find(node.number), node, *run);
          }
        });
  }

 private:
  [[gnu::always_inline]] void AddField(const FieldPlan& field, const Record& node,
                                       const Record& run) {
    if (node.payload.empty()) {
      const bool is_implied = field.repeated() ? field.kind == FieldKind::kList &&
                                                     Has(rules_, MergeRules::kReplaceRepeated)
                                               : field.is_plain();
      if (!is_implied) tree_.append(node.raw);
    } else if (field.kind == FieldKind::kMap) {
      AddIfAnyBelow(field.number, [&] { AddEntries(field, node.payload, run.raw); });
    } else if (field.is_plain()) {
      // A Set would replace the leaf, so nothing within it is implied.
      tree_.append(node.raw);
      names_all_ = false;
    } else {
      AddIfAnyBelow(field.number, [&] { AddFields(*field.message, node.payload, run.payload); });
    }
  }

  void AddEntries(const FieldPlan& map, std::string_view nodes, std::string_view entries) {
    PairEntries(
        map, nodes, entries, [&](const Record& /*entry*/) { names_all_ = false; },
        [&](const KeyNode& node, const Record* entry) {
          if (entry == nullptr) {
            const NestedRecord kept(kKeyNode, WireType::kSized, tree_);
            tree_.append(node.key).append(node.below);
          } else if (!node.below.empty()) {
            AddIfAnyBelow(kFirstEntryNode + node.place, [&] {
              AddFields(*map.message, node.below, AfterEntryKey(entry->payload));
            });
          } else if (!map.message->Find(kEntryValue)->is_plain()) {
            const NestedRecord kept(kFirstEntryNode + node.place, WireType::kSized, tree_);
          }
        });
  }

  // Adds the node `number` around what `add_below` adds. If that adds nothing, all the nodes below
  // are implied, and so is this one.
  template <typename AddBelow>
  void AddIfAnyBelow(uint32_t number, const AddBelow& add_below) {
    const size_t start = tree_.size();
    add_below();
    if (tree_.size() == start) return;
    const size_t end = tree_.size();
    AppendTag(number, WireType::kSized, tree_);
    log::AppendVarint(end - start, tree_);
    std::rotate(&tree_[start], &tree_[end], tree_.data() + tree_.size());
  }

  const MergeRules rules_;
  std::string& tree_;
  bool names_all_ = true;
};

void RestoreFields(const MessagePlan& plan, std::string_view nodes, std::string_view message,
                   const KeyPlan* key, std::string& tree);

void RestoreEntries(const FieldPlan& map, std::string_view nodes, std::string_view entries,
                    std::string& tree) {
  const auto restore = [&](const KeyNode& node, const Record* entry, bool has_nodes_below) {
    const NestedRecord restored(kKeyNode, WireType::kSized, tree);
    tree.append(node.key);
    if (has_nodes_below)
      RestoreFields(*map.message, node.below, entry ? AfterEntryKey(entry->payload) : "", nullptr,
                    tree);
  };
  PairEntries(
      map, nodes, entries,
      [&](const Record& entry) {
        restore({FirstRecord(entry.payload).raw, {}}, &entry,
                !map.message->Find(kEntryValue)->is_plain());
      },
      [&](const KeyNode& node, const Record* entry) { restore(node, entry, !node.below.empty()); });
}

void RestoreFields(const MessagePlan& plan, std::string_view nodes, std::string_view message,
                   const KeyPlan* key, std::string& tree) {
  const auto restore = [&](const FieldPlan& field, std::string_view below, const Record& run) {
    const NestedRecord restored(field.number, WireType::kSized, tree);
    if (field.kind == FieldKind::kMap) {
      RestoreEntries(field, below, run.raw, tree);
    } else if (field.kind == FieldKind::kMessage && !field.is_plain()) {
      RestoreFields(*field.message, below, run.payload, nullptr, tree);
    } else {
      tree.append(below);
    }
  };
  PairFields(
      nodes, message,
      [&](const Record& run) {
        if (key == nullptr || !key->Covers(run.number)) restore(*plan.Find(run.number), {}, run);
      },
      [&](const Record& node, const Record* run) {
        if (run == nullptr || node.payload.empty()) {
          tree.append(node.raw);
        } else {
          restore(*plan.Find(node.number), node.payload, *run);
        }
      });
}

}  // namespace

bool Abridge(const Model& model, const Mask& mask, std::string_view value, MergeRules rules,
             std::string& tree) {
  tree.clear();
  Abridger abridger(rules, tree);
  abridger.AddFields(*model.plan, mask.tree(), value, &model.key);
  return abridger.names_all();
}

Mask WholeMaskOf(const Model& model, const MaskedUpdate& update) {
  std::string tree;
  RestoreFields(*model.plan, update.tree, update.value, &model.key, tree);
  return Mask(std::move(tree));
}

}  // namespace asof::core
