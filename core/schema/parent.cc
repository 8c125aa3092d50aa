#include "core/schema/parent.h"

#include <algorithm>

#include "absl/strings/str_split.h"
#include "core/limits.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<Parent> Parent::Parse(const Model& model, std::string_view text) {
  Parent parent;
  if (text.empty()) return parent;
  const FieldPlan* const name = model.NameField();
  if (name == nullptr) return Invalid(model.name(), " is not keyed by `name`, so it has no parent");
  ASOF_RETURN_IF_ERROR(kKeyLimit.Check("the parent", text.size()));
  if (!IsUtf8(text)) return Invalid("the parent is not valid UTF-8");
  parent.name_field_ = name->number;
  parent.segments_ = absl::StrSplit(ToAbsl(text), '/');
  if (std::count(parent.segments_.begin(), parent.segments_.end(), "") > 0) {
    return Invalid("the parent ", Quoted(text), " has an empty segment");
  }
  return parent;
}

bool Parent::Has(std::string_view resource) const {
  if (empty()) return true;
  size_t count = 0;
  for (const absl::string_view segment :
       absl::StrSplit(ToAbsl(FieldOrEmpty(resource, name_field_).payload), '/')) {
    if (segment.empty() ||
        (count < segments_.size() && segment != segments_[count] && !IsWildcard(count)))
      return false;
    ++count;
  }
  // A child's name adds a collection and an id to its parent's, or just one literal, as in
  // users/u/settings.
  return count == segments_.size() + 2 || (count == segments_.size() + 1 && count % 2 == 1);
}

std::string Parent::NamePrefix() const {
  std::string prefix;
  for (size_t i = 0; i < segments_.size() && !IsWildcard(i); ++i) prefix += segments_[i] + '/';
  return prefix;
}

}  // namespace asof::core
