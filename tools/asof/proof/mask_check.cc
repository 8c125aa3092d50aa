#include "tools/asof/proof/mask_check.h"

#include <optional>

#include "core/limits.h"
#include "core/merge/mask.h"

namespace asof::tools {
namespace {

// A mask's text repeats the start of each path, so it can be far larger than its tree.
constexpr size_t kMaskTextBytesMax = 16 << 20;
constexpr int kMaskDepthMax = 2 * core::kStructNestingMax;

// Returns the nodes below the value of a map's entry, or nothing if the entry's node is malformed.
// That node holds its key, unless it is abridged to a place, and then any node for the value.
std::optional<std::string_view> NodesBelowEntry(const core::Record& node) {
  core::WireReader reader(node.payload);
  core::Record part;
  if (node.number == core::kKeyNode && (!reader.Next(part) || part.number != core::kEntryKey))
    return std::nullopt;
  std::string_view below;
  if (reader.Next(part)) {
    if (part.number != core::kEntryValue || part.type != core::WireType::kSized)
      return std::nullopt;
    below = part.payload;
    if (reader.Next(part)) return std::nullopt;
  }
  return reader.ok() ? std::optional(below) : std::nullopt;
}

class MaskTreeCheck {
 public:
  // If `is_map`, the nodes are a map's keys, and `plan` is its entry type.
  bool Fits(const core::MessagePlan& plan, bool is_map, std::string_view nodes, size_t prefix_bytes,
            int depth) {
    if (depth > kMaskDepthMax) return false;
    core::WireReader reader(nodes);
    for (core::Record node; reader.Next(node);) {
      const core::FieldPlan* const field = plan.Find(is_map ? core::kEntryValue : node.number);
      if (field == nullptr || node.type != core::WireType::kSized) return false;
      const std::optional<std::string_view> below = is_map ? NodesBelowEntry(node) : node.payload;
      if (!below) return false;
      const size_t path_bytes =
          prefix_bytes + (is_map ? node.raw.size() - below->size() : field->name.size());
      text_bytes_ += path_bytes;
      if (text_bytes_ > kMaskTextBytesMax) return false;
      if (below->empty()) continue;
      if (field->message == nullptr || !Fits(*field->message, field->kind == core::FieldKind::kMap,
                                             *below, path_bytes, depth + 1))
        return false;
    }
    return reader.ok();
  }

 private:
  size_t text_bytes_ = 0;
};

}  // namespace

bool MaskTreeFits(const core::MessagePlan& model, std::string_view tree) {
  return MaskTreeCheck().Fits(model, false, tree, 0, 0);
}

}  // namespace asof::tools
