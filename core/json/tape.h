// The tape: how parsed JSON lies in memory. It is one string, about as long as the JSON's text.
#ifndef ASOF_CORE_JSON_TAPE_H_
#define ASOF_CORE_JSON_TAPE_H_

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "core/json/json.h"

// Each value is these parts, and an array or an object is followed by its children:
//   one byte             its kind, and the two flags below
//   a varint             with kHasLine, how many lines after its parent's it starts
//   a sized string       with kHasName, its name
//   a sized string       its text, or for an array or an object, the children's size in four bytes
namespace asof::core::tape {

inline constexpr uint8_t kKindBits = 0x07;
inline constexpr uint8_t kHasLine = 0x08;
inline constexpr uint8_t kHasName = 0x10;
inline constexpr size_t kSizeBytes = 4;

// Removes the first value of `bytes`, and makes `json` a view of it.
void Take(std::string_view& bytes, size_t parent_line, Json& json);

}  // namespace asof::core::tape

#endif  // ASOF_CORE_JSON_TAPE_H_
