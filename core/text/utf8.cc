#include "core/text/utf8.h"

#include <array>
#include <bit>
#include <cstdint>

#include "absl/strings/str_format.h"

namespace asof::core {
namespace {

constexpr size_t kQuotedBytesMax = 100;

bool IsContinuation(char byte) { return (static_cast<uint8_t>(byte) & 0xc0) == 0x80; }

bool IsControl(char32_t c) {
  return c < 0x20 || (c >= 0x7f && c < 0xa0) || (c >= 0x2028 && c <= 0x202e) ||
         (c >= 0x2066 && c <= 0x2069);
}

}  // namespace

std::optional<char32_t> TakeCharacter(std::string_view& text) {
  static constexpr std::array<char32_t, 5> kSmallest = {0, 0, 0x80, 0x800, 0x10000};
  const std::string_view start = text;
  const auto lead = static_cast<uint8_t>(text.front());
  text.remove_prefix(1);
  if (lead < 0x80) return lead;
  const auto size = static_cast<size_t>(std::countl_one(lead));
  if (size < 2 || size > 4 || size > start.size()) return std::nullopt;
  char32_t c = lead & (0x7fU >> size);
  for (const char byte : start.substr(1, size - 1)) {
    if (!IsContinuation(byte)) return std::nullopt;
    c = c << 6 | (static_cast<uint8_t>(byte) & 0x3fU);
  }
  if (c < kSmallest[size] || c > 0x10ffff || (c >= 0xd800 && c <= 0xdfff)) return std::nullopt;
  text = start.substr(size);
  return c;
}

bool IsUtf8(std::string_view text) {
  uint8_t any_bits = 0;
  for (const char byte : text) any_bits |= static_cast<uint8_t>(byte);
  if (any_bits < 0x80) return true;
  while (!text.empty()) {
    if (!TakeCharacter(text)) return false;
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

std::string Quoted(std::string_view text) {
  if (text.size() <= kQuotedBytesMax) return '"' + Printable(text) + '"';
  size_t size = kQuotedBytesMax;
  while (size > 0 && IsContinuation(text[size])) --size;
  return '"' + Printable(text.substr(0, size)) + "...\"";
}

}  // namespace asof::core
