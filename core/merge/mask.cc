#include "core/merge/mask.h"

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "core/limits.h"
#include "core/merge/element_key.h"
#include "core/merge/patch.h"
#include "core/schema/path.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// The bounds of each thread's cache of parsed masks.
constexpr size_t kRememberedMasks = 256;
constexpr size_t kRememberedBytesMax = 256;

// One step of a path: a field, or one key of the map that the previous step names.
struct Step {
  uint64_t number = 0;  // With `text`, this sorts the steps as a merge meets them.
  std::string text;
  std::string key_record;  // Empty for a field.

  auto operator<=>(const Step&) const = default;
};

using Path = std::vector<Step>;

absl::StatusOr<Step> ResolveKey(const FieldPlan& map, const Segment& segment) {
  if (segment.text == "*" && !segment.quoted) {
    return Invalid("there are no wildcards: name the whole map, or write the key `*` in backticks");
  }
  Step step;
  ASOF_RETURN_IF_ERROR(AppendScalarFromText(*map.message->Find(kEntryKey)->descriptor, segment.text,
                                            step.key_record));
  const ElementKey key = ElementKeys(map).Of(step.key_record);
  step.number = key.number;
  step.text = key.text;
  return step;
}

absl::StatusOr<const FieldPlan*> ResolveField(const MessagePlan& plan, const std::string& name,
                                              bool is_last) {
  // The fields of these types depend on one another, so changing one alone could leave a value that
  // cannot be read.
  if (plan.well_known == WellKnown::kAny || plan.well_known == WellKnown::kDuration)
    return Invalid("a path cannot go into a ", plan.name());
  absl::StatusOr<const FieldPlan*> field = plan.FindByName(name);
  if (plan.well_known == WellKnown::kValue &&
      (is_last || !field.ok() || (*field)->number != kValueObject)) {
    return Invalid("a path cannot go into a ", plan.name(), " but by the keys of its JSON: if ",
                   Printable(name), " is such a key, write it in backticks");
  }
  if (const pb::OneofDescriptor* oneof =
          field.ok() ? nullptr : plan.descriptor->FindOneofByName(name)) {
    return Invalid(name, " is a oneof: name one of its members, such as ", oneof->field(0)->name());
  }
  return field;
}

absl::StatusOr<Path> Resolve(const MessagePlan& model, const PathText& text) {
  ASOF_RETURN_IF_ERROR(text.CheckDepth());
  const auto& segments = text.segments;
  Path path;
  path.reserve(segments.size());
  const FieldPlan* field = nullptr;
  for (const Segment& segment : segments) {
    if (field == nullptr || field->kind == FieldKind::kMessage) {
      ASOF_ASSIGN_OR_RETURN(field, ResolveField(field == nullptr ? model : *field->message,
                                                segment.text, &segment == &segments.back()));
      path.emplace_back().number = field->number;
    } else if (field->kind == FieldKind::kMap) {
      ASOF_ASSIGN_OR_RETURN(path.emplace_back(), ResolveKey(*field, segment));
      field = field->message->Find(kEntryValue);
    } else if (field->repeated()) {
      return Invalid(field->name, " is a list: a path can neither index it nor go on past it");
    } else {
      return Invalid("a path cannot go on past the scalar ", field->name);
    }
  }
  return path;
}

// Appends the tree for `paths`, which must be sorted and agree in their first `depth` steps. A path
// that ends at a node sorts first among those that reach the node, and covers all the others.
void AppendNodes(std::span<const Path> paths, size_t depth, std::string& out) {
  while (!paths.empty()) {
    const Step& step = paths.front()[depth];
    const auto end = std::find_if(paths.begin(), paths.end(),
                                  [&](const Path& path) { return path[depth] != step; });
    const bool is_key = !step.key_record.empty();
    const NestedRecord node(is_key ? kKeyNode : static_cast<uint32_t>(step.number),
                            WireType::kSized, out);
    out.append(step.key_record);
    if (paths.front().size() > depth + 1) {
      std::optional<NestedRecord> value;
      if (is_key) value.emplace(kEntryValue, WireType::kSized, out);
      AppendNodes({paths.begin(), end}, depth + 1, out);
    }
    paths = {end, paths.end()};
  }
}

// Appends the paths of `nodes` as text. If `map` is set, the nodes are a map's keys and `plan` is
// its entry type.
void AppendPaths(const MessagePlan& plan, bool map, std::string_view nodes,
                 const std::string& prefix, std::string& out) {
  WireReader reader(nodes);
  for (Record node; reader.Next(node);) {
    const FieldPlan& field = *plan.Find(map ? kEntryValue : node.number);
    const std::string_view below =
        map ? FieldOrEmpty(node.payload, kEntryValue).payload : node.payload;
    std::string path = prefix;
    AppendSegment(
        map ? ScalarText(*plan.Find(kEntryKey)->descriptor, FirstRecord(node.payload)) : field.name,
        path);
    if (below.empty()) {
      out += Cat(out.empty() ? "" : ",", path);
    } else {
      AppendPaths(*field.message, field.kind == FieldKind::kMap, below, path, out);
    }
  }
}

}  // namespace

absl::StatusOr<Mask> Mask::Parse(const Model& model, const std::optional<std::string>& text) {
  if (!text) return Mask();
  ASOF_RETURN_IF_ERROR(kMaskLimit.Check("the mask", text->size()));
  // A program uses the same few masks again and again, so they are cached.
  struct Remembered {
    uint64_t model = 0;
    std::string text;
    Mask mask;
  };
  // The destructor of a static object can get here after the thread's own objects have been
  // destroyed.
  thread_local bool has_gone = false;
  struct Memory {
    ~Memory() { has_gone = true; }
    std::array<Remembered, kRememberedMasks> slots;
  };
  if (has_gone || text->size() > kRememberedBytesMax) return ParseAnySize(model, *text);
  thread_local Memory memory;
  Remembered& slot =
      memory.slots[(std::hash<std::string>()(*text) + model.serial) % kRememberedMasks];
  if (slot.model != model.serial || slot.text != *text) {
    ASOF_ASSIGN_OR_RETURN(slot.mask, ParseAnySize(model, *text));
    slot.model = model.serial;
    slot.text = *text;
  }
  return slot.mask;
}

absl::StatusOr<Mask> Mask::ParseAnySize(const Model& model, const std::string& text) {
  if (!IsUtf8(text)) return Invalid("the mask is not valid UTF-8");
  ASOF_ASSIGN_OR_RETURN(const std::vector<PathText> texts, SplitPaths(*model.plan, text));
  std::vector<Path> paths;
  paths.reserve(texts.size());
  bool everything = false;
  for (const PathText& each : texts) {
    if (each.text == "*") {
      everything = true;
      continue;
    }
    absl::StatusOr<Path> path = Resolve(*model.plan, each);
    if (!path.ok()) return Within(Cat("the mask's path ", Quoted(each.text)), path.status());
    if (!model.key.Covers(static_cast<uint32_t>(path->front().number)))
      paths.push_back(*std::move(path));
  }
  if (everything) return Mask();
  std::sort(paths.begin(), paths.end());
  std::string tree;
  AppendNodes(paths, 0, tree);
  return Mask(std::move(tree));
}

std::string Mask::Project(const Model& model, std::string resource) const {
  if (is_everything()) return resource;
  std::string key = model.key.Extract(resource);
  if (tree_->empty()) return key;
  const Patch patch{resource, *tree_, MergeRules::kUpdate};
  std::string projected;
  MergeMessage(*model.plan, key, {&patch, 1}, projected);
  return projected;
}

std::string Mask::ToText(const Model& model) const {
  if (is_everything()) return "*";
  std::string text;
  AppendPaths(*model.plan, false, *tree_, "", text);
  // The tree is empty only if the mask named nothing but fields of the key.
  if (text.empty()) AppendSegment(model.key.columns().front().path.front()->name, text);
  return text;
}

}  // namespace asof::core
