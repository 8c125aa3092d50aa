// Checking UTF-8, and quoting text that may not be.
#ifndef ASOF_CORE_TEXT_UTF8_H_
#define ASOF_CORE_TEXT_UTF8_H_

#include <optional>
#include <string>
#include <string_view>

namespace asof::core {

// Removes the first character of `text`, which must not be empty, and returns it. If the text does
// not start with valid UTF-8, it removes one byte and returns nothing.
std::optional<char32_t> TakeCharacter(std::string_view& text);

bool IsUtf8(std::string_view text);

// Escapes what a terminal would act on: control characters, those that reorder text, and bytes
// that are not UTF-8.
std::string Printable(std::string_view text);

// Returns the text as it is if it is valid UTF-8, and otherwise escaped. A client cannot parse JSON
// or a proto3 string that is not UTF-8, and would lose the whole response.
std::string AsUtf8(std::string_view text);

// Quotes a user's text for an error message. The result is printable, and is cut short if the text
// is long.
std::string Quoted(std::string_view text);

}  // namespace asof::core

#endif  // ASOF_CORE_TEXT_UTF8_H_
