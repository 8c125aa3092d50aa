#include "core/text/utf8.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cwchar>
#include <locale>
#include <span>

#include "absl/strings/str_format.h"

namespace asof::core {
namespace {

constexpr size_t kQuotedBytesMax = 100;

bool IsControl(char32_t c) {
  return c < 0x20 || (c >= 0x7f && c < 0xa0) || (c >= 0x2028 && c <= 0x202e) ||
         (c >= 0x2066 && c <= 0x2069);
}

// Decodes the start of `text` into `characters`, and removes what it has decoded. Returns how many
// characters that was, or zero if they are not valid UTF-8.
size_t DecodeUtf8(std::string_view& text, std::span<char32_t> characters) {
  // Unlike mbrtowc, this facet decodes UTF-8 whatever locale the program has chosen.
  using Utf8 = std::codecvt<char32_t, char8_t, std::mbstate_t>;
  static const Utf8& utf8 = std::use_facet<Utf8>(std::locale::classic());
  const auto* const begin = reinterpret_cast<const char8_t*>(text.data());
  const char8_t* read = begin;
  char32_t* written = characters.data();
  std::mbstate_t state{};
  utf8.in(state, begin, begin + text.size(), read, characters.data(),
          characters.data() + characters.size(), written);
  // Before GCC 13 the facet lets surrogates through, which protobuf refuses.
  const auto is_surrogate = [](char32_t c) { return c >= 0xd800 && c <= 0xdfff; };
  if (std::any_of(characters.data(), written, is_surrogate)) return 0;
  text.remove_prefix(static_cast<size_t>(read - begin));
  return static_cast<size_t>(written - characters.data());
}

// The longest start of `text` that has at most `bytes_max` bytes and cuts no character in two.
std::string_view WholeCharacters(std::string_view text, size_t bytes_max) {
  size_t size = 0;
  for (std::string_view rest = text; !rest.empty(); size = text.size() - rest.size()) {
    TakeCharacter(rest);
    if (text.size() - rest.size() > bytes_max) break;
  }
  return text.substr(0, size);
}

}  // namespace

std::optional<char32_t> TakeCharacter(std::string_view& text) {
  char32_t character = 0;
  if (DecodeUtf8(text, {&character, 1}) == 1) return character;
  text.remove_prefix(1);
  return std::nullopt;
}

bool IsUtf8(std::string_view text) {
  // Every string of every write is checked, and most are ASCII.
  uint8_t any_bits = 0;
  for (const char byte : text) any_bits |= static_cast<uint8_t>(byte);
  if (any_bits < 0x80) return true;
  for (std::array<char32_t, 64> characters{}; !text.empty();) {
    if (DecodeUtf8(text, characters) == 0) return false;
  }
  return true;
}

std::string Printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const std::string_view start = text;
    const std::optional<char32_t> c = TakeCharacter(text);
    if (!c) {
      absl::StrAppendFormat(&out, "\\x%02x", static_cast<uint8_t>(start.front()));
    } else if (*c == '\n') {
      out += "\\n";
    } else if (*c == '\t') {
      out += "\\t";
    } else if (IsControl(*c)) {
      absl::StrAppendFormat(&out, "\\u%04x", static_cast<uint32_t>(*c));
    } else {
      out += start.substr(0, start.size() - text.size());
    }
  }
  return out;
}

std::string AsUtf8(std::string_view text) {
  return IsUtf8(text) ? std::string(text) : Printable(text);
}

std::string Quoted(std::string_view text) {
  if (text.size() <= kQuotedBytesMax) return '"' + Printable(text) + '"';
  return '"' + Printable(WholeCharacters(text, kQuotedBytesMax)) + "...\"";
}

}  // namespace asof::core
