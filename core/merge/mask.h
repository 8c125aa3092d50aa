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

// The field number of every node that stands for a key of a map.
inline constexpr uint32_t kKeyNode = 1;
// In an abridged mask, the field number of the node for the first entry of the value's map. Each
// further entry has the next number.
inline constexpr uint32_t kFirstEntryNode = 2;

// A mask is a tree of field numbers and map keys, in protobuf's wire format. It has no names, so it
// survives any renaming and can be stored as it is. A path ends on a node that is empty. For
// example, given `int64 n = 2` and `map<string, string> labels = 4`, the mask "labels.rack,n" is:
//
//   2 {}                       n
//   4 { 1 { key: "rack" } }    labels, and below it a node for the key "rack"
//
// Equal sets of paths have equal trees. The fields of the resource's key are never in the tree,
// since no update changes them and no read drops them.
class Mask {
 public:
  // The mask of everything.
  Mask() = default;

  explicit Mask(std::string tree) : tree_(std::make_shared<const std::string>(std::move(tree))) {}

  // With no `text`, returns the mask of everything.
  static absl::StatusOr<Mask> Parse(const Model& model, const std::optional<std::string>& text);

  static absl::StatusOr<Mask> ParseAnySize(const Model& model, const std::string& text);

  bool is_everything() const { return !tree_; }
  const std::string& tree() const { return *tree_; }

  // Returns the part of a canonical resource that the mask names, with the resource's key and the
  // messages on the way.
  std::string Project(const Model& model, std::string resource) const;

  // Returns text that parses as this mask.
  std::string ToText(const Model& model) const;

  bool operator==(const Mask& other) const {
    return tree_ && other.tree_ ? *tree_ == *other.tree_ : tree_ == other.tree_;
  }

 private:
  std::shared_ptr<const std::string> tree_;  // Shared, since most masks are copies of a cached one.
};

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_MASK_H_
