#include "core/merge/abridge.h"

#include "core/wire/wire.h"

namespace asof::core {
namespace {

bool AppendImpliedNodes(const MessagePlan& plan, std::string_view message, MergeRules rules,
                        std::string& out);

// An empty message has no such nodes: a Set keeps what is in it, and an Update does not.
bool AppendImpliedNodesBelow(const FieldPlan& field, const Record& record, MergeRules rules,
                             std::string& out) {
  return !record.payload.empty() && AppendImpliedNodes(*field.message, record.payload, rules, out);
}

bool AppendImpliedKeys(const FieldPlan& map, std::string_view entries, MergeRules rules,
                       std::string& out) {
  const FieldPlan& value = *map.message->Find(kEntryValue);
  WireReader reader(entries);
  for (Record entry; reader.Next(entry);) {
    const NestedRecord node(kKeyNode, WireType::kSized, out);
    out.append(FirstRecord(entry.payload).raw);
    if (value.is_plain()) continue;
    const NestedRecord below(kEntryValue, WireType::kSized, out);
    if (!AppendImpliedNodesBelow(value, FieldOrEmpty(entry.payload, kEntryValue), rules, out))
      return false;
  }
  return true;
}

bool AppendImpliedNode(const FieldPlan& field, const Record& run, MergeRules rules,
                       std::string& out) {
  const NestedRecord node(field.number, WireType::kSized, out);
  if (field.kind == FieldKind::kMap) return AppendImpliedKeys(field, run.raw, rules, out);
  if (field.repeated())
    return field.kind == FieldKind::kList && Has(rules, MergeRules::kReplaceRepeated);
  return field.is_plain() || AppendImpliedNodesBelow(field, run, rules, out);
}

bool AppendImpliedNodes(const MessagePlan& plan, std::string_view message, MergeRules rules,
                        std::string& out) {
  WireReader reader(message);
  for (Record run; reader.NextRun(run);) {
    if (!AppendImpliedNode(*plan.Find(run.number), run, rules, out)) return false;
  }
  return true;
}

// Visits each top-level field that the tree or the value has, in order and with the key left out.
// What one of them lacks is null.
template <typename Visit>
void ForEachField(const Model& model, std::string_view tree, std::string_view value,
                  const Visit& visit) {
  WireReader nodes(tree);
  Record node;
  bool more = nodes.Next(node);
  WireReader runs(value);
  for (Record run; runs.NextRun(run);) {
    if (model.key.Covers(run.number)) continue;
    for (; more && node.number < run.number; more = nodes.Next(node)) visit(&node, nullptr);
    const bool is_named = more && node.number == run.number;
    visit(is_named ? &node : nullptr, &run);
    if (is_named) more = nodes.Next(node);
  }
  for (; more; more = nodes.Next(node)) visit(&node, nullptr);
}

}  // namespace

AbridgedMask Abridge(const Model& model, const Mask& mask, std::string_view value,
                     MergeRules rules) {
  AbridgedMask abridged;
  ForEachField(model, mask.tree(), value, [&](const Record* node, const Record* run) {
    if (node == nullptr) {
      abridged.names_all = false;
      return;
    }
    if (run != nullptr) {
      const size_t size = abridged.tree.size();
      const bool is_implied =
          AppendImpliedNode(*model.plan->Find(run->number), *run, rules, abridged.tree) &&
          std::string_view(abridged.tree).substr(size) == node->raw;
      abridged.tree.resize(size);
      if (is_implied) return;
      if (!node->payload.empty()) abridged.names_all = false;
    }
    abridged.tree.append(node->raw);
  });
  return abridged;
}

Mask WholeMaskOf(const Model& model, const MaskedUpdate& update) {
  if (!update.is_abridged) return Mask(update.tree);
  std::string tree;
  ForEachField(model, update.tree, update.value, [&](const Record* node, const Record* run) {
    if (node != nullptr) {
      tree.append(node->raw);
    } else {
      AppendImpliedNode(*model.plan->Find(run->number), *run, update.rules, tree);
    }
  });
  return Mask(tree);
}

}  // namespace asof::core
