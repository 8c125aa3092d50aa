// The parent of resources that are keyed by a name such as publishers/p/books/b.
#ifndef ASOF_CORE_SCHEMA_PARENT_H_
#define ASOF_CORE_SCHEMA_PARENT_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"

namespace asof::core {

class Parent {
 public:
  // Empty text gives a parent that has every resource, of any model.
  static absl::StatusOr<Parent> Parse(const Model& model, std::string_view text);

  bool empty() const { return segments_.empty(); }

  // Whether a canonical resource is a child of this parent.
  bool Has(std::string_view resource) const;

  // Returns the text that the names of all the children start with.
  std::string NamePrefix() const;

 private:
  bool IsWildcard(size_t position) const { return position > 0 && segments_[position] == "-"; }

  std::vector<std::string> segments_;
  uint32_t name_field_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_PARENT_H_
