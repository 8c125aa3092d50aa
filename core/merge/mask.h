// Field masks, resolved against a model.
#ifndef ASOF_CORE_MERGE_MASK_H_
#define ASOF_CORE_MERGE_MASK_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"

namespace asof::core {

// The field number of each node that stands for a map's key.
inline constexpr uint32_t kKeyNode = 1;
// In an abridged mask, that of the node for the value's first entry. The next entry's is one more.
inline constexpr uint32_t kFirstEntryNode = 2;

// It is a tree of field numbers and map keys, in protobuf's wire format, so it outlasts any
// renaming and is stored as it is. Equal sets of paths have equal trees. The key's fields are never
// in it: no update changes them, and no read drops them.
class Mask {
 public:
  // The mask of everything.
  Mask() = default;

  explicit Mask(std::string tree) : tree_(std::make_shared<const std::string>(std::move(tree))) {}

  // With no `text`, it is everything.
  static absl::StatusOr<Mask> Parse(const Model& model, const std::optional<std::string>& text);

  static absl::StatusOr<Mask> ParseAnySize(const Model& model, const std::string& text);

  bool is_everything() const { return !tree_; }
  const std::string& tree() const { return *tree_; }

  // What it names of a canonical resource, with the key and the messages on the way.
  std::string Project(const Model& model, std::string resource) const;

  // Text that parses as this mask.
  std::string ToText(const Model& model) const;

  bool operator==(const Mask& other) const {
    return tree_ && other.tree_ ? *tree_ == *other.tree_ : tree_ == other.tree_;
  }

 private:
  std::shared_ptr<const std::string> tree_;  // Shared, since most are copies of one remembered.
};

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_MASK_H_
