// The order of a map's entries and of a list's subresources.
#ifndef ASOF_CORE_MERGE_ELEMENT_KEY_H_
#define ASOF_CORE_MERGE_ELEMENT_KEY_H_

#include <algorithm>
#include <compare>
#include <cstdint>
#include <cstring>
#include <forward_list>
#include <string>
#include <string_view>

#include "core/schema/key.h"
#include "core/schema/plan.h"

namespace asof::core {

// The sort key of a map entry or a subresource. Keys compare by `number`, and then by `text`.
struct ElementKey {
  uint64_t number = 0;
  std::string_view text;

  // Makes the key of a string. `number` gets the first seven bytes and the length, up to eight,
  // which settles most comparisons, and `text` gets the rest. It may read the bytes after `text`,
  // up to `end`.
  [[gnu::always_inline]] static ElementKey OfText(std::string_view text, const char* end) {
    constexpr size_t kHeld = sizeof(uint64_t) - 1;
    const size_t held = std::min(text.size(), kHeld);
    uint64_t bytes = 0;
    if (end - text.data() >= static_cast<ptrdiff_t>(sizeof(bytes))) {
      std::memcpy(&bytes, text.data(), sizeof(bytes));
    } else {
      std::copy_n(text.data(), held, reinterpret_cast<char*>(&bytes));
    }
    return {__builtin_bswap64(bytes & ((uint64_t{1} << 8 * held) - 1)) |
                std::min(text.size(), kHeld + 1),
            {text.data() + held, text.size() - held}};
  }

  [[gnu::always_inline]] std::strong_ordering operator<=>(const ElementKey& other) const {
    if (number != other.number) return number <=> other.number;
    return text.empty() && other.text.empty() ? std::strong_ordering::equal : text <=> other.text;
  }
  bool operator==(const ElementKey& other) const { return std::is_eq(*this <=> other); }
};

// Makes the keys of one field's elements. A key is valid while this object and its element live.
class ElementKeys {
 public:
  explicit ElementKeys(const FieldPlan& field)
      : field_(field),
        text_field_(field.kind == FieldKind::kSubresources
                        ? field.message->element_key->only_text_field()
                        : 0) {}

  // `element` is the canonical payload of an entry or a subresource.
  [[gnu::always_inline]] ElementKey Of(std::string_view element) {
    if (field_.kind == FieldKind::kSubresources) return OfSubresource(element);
    const Record key = FirstRecord(element);
    if (key.type == WireType::kSized)
      return ElementKey::OfText(key.payload, element.data() + element.size());
    const FieldType type = field_.message->fields.front().type;
    return {IntegerValue(type, key.bits) ^ (IsSigned(type) ? uint64_t{1} << 63 : 0), {}};
  }

 private:
  [[gnu::always_inline]] ElementKey OfSubresource(std::string_view element) {
    // The usual key is one string, which sorts as its encoding does.
    if (Record run; text_field_ != 0) {
      WireReader reader(element);
      while (reader.Next(run) && run.number < text_field_) continue;
      return run.number == text_field_
                 ? ElementKey::OfText(run.payload, element.data() + element.size())
                 : ElementKey();
    }
    field_.message->element_key->Encode(element, encoded_.emplace_front());
    const std::string_view encoded = encoded_.front();
    return ElementKey::OfText(encoded, encoded.data() + encoded.size());
  }

  const FieldPlan& field_;
  const uint32_t text_field_;
  std::forward_list<std::string> encoded_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_ELEMENT_KEY_H_
