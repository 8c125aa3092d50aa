// The order of a map's entries and of a list's subresources.
#ifndef ASOF_CORE_MERGE_ELEMENT_KEY_H_
#define ASOF_CORE_MERGE_ELEMENT_KEY_H_

#include <compare>
#include <cstdint>
#include <forward_list>
#include <string>
#include <string_view>

#include "core/schema/key.h"
#include "core/schema/plan.h"

namespace asof::core {

struct ElementKey {
  uint64_t number = 0;
  std::string_view text;

  auto operator<=>(const ElementKey&) const = default;
};

// Makes the keys of one field's elements. They last as long as it and the elements do.
class ElementKeys {
 public:
  explicit ElementKeys(const FieldPlan& field) : field_(field) {}

  // `element` is the canonical payload of an entry or a subresource.
  [[gnu::always_inline]] ElementKey Of(std::string_view element) {
    if (field_.kind == FieldKind::kSubresources) {
      field_.message->element_key->Encode(element, encoded_.emplace_front());
      return {0, encoded_.front()};
    }
    const Record key = FirstRecord(element);
    if (key.type == WireType::kSized) return {0, key.payload};
    const FieldType type = field_.message->fields.front().type;
    return {IntegerValue(type, key.bits) ^ (IsSigned(type) ? uint64_t{1} << 63 : 0), {}};
  }

 private:
  const FieldPlan& field_;
  std::forward_list<std::string> encoded_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_ELEMENT_KEY_H_
