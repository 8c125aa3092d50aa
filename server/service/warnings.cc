#include "server/service/warnings.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/text/utf8.h"

namespace asof::server {
namespace {

// Removes the first character of `text`, and returns it in printable ASCII.
std::string TakeAsAscii(std::string_view& text) {
  const char first = text.front();
  const std::optional<char32_t> character = core::TakeCharacter(text);
  if (!character) return absl::StrFormat("\\x%02x", static_cast<uint8_t>(first));
  const auto code = static_cast<uint32_t>(*character);
  if (code >= ' ' && code <= '~') return {first};
  return code <= 0xffff ? absl::StrFormat("\\u%04x", code) : absl::StrFormat("\\U%08x", code);
}

}  // namespace

std::string Warning::AsHeaderValue() const {
  constexpr std::string_view kCut = "...";
  std::string value;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string next = TakeAsAscii(rest);
    if (value.size() + next.size() + kCut.size() > Warnings::kBytesEachMax)
      return value.append(kCut);
    value += next;
  }
  return value;
}

void Warnings::Add(std::string_view text, Warning::Topic topic) {
  if (text.empty()) return;
  Warning warning{std::string(text), topic};
  const MutexLock lock(mutex_);
  if (warnings_.size() < kCountMax && std::ranges::count(warnings_, warning) == 0)
    warnings_.push_back(std::move(warning));
}

std::vector<Warning> Warnings::Take() {
  const MutexLock lock(mutex_);
  return std::exchange(warnings_, {});
}

}  // namespace asof::server
