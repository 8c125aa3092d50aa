#include "server/service/warnings.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/text/utf8.h"

namespace asof::server {
namespace {

thread_local const std::shared_ptr<Warnings>* current_warnings = nullptr;

// Removes the first character of `text`, and returns it in printable ASCII.
std::string TakeAsAscii(std::string_view& text) {
  const char first = text.front();
  const std::optional<char32_t> character = core::TakeCharacter(text);
  if (!character) return absl::StrFormat("\\x%02x", static_cast<uint8_t>(first));
  const auto code = static_cast<uint32_t>(*character);
  if (code >= ' ' && code <= '~') return {first};
  return code <= 0xffff ? absl::StrFormat("\\u%04x", code) : absl::StrFormat("\\U%08x", code);
}

std::string AsHeaderValue(std::string_view text) {
  constexpr std::string_view kCut = "...";
  std::string value;
  while (!text.empty()) {
    const std::string next = TakeAsAscii(text);
    if (value.size() + next.size() + kCut.size() > Warnings::kBytesEachMax)
      return value.append(kCut);
    value += next;
  }
  return value;
}

}  // namespace

void Warn(std::string_view text) {
  if (current_warnings != nullptr) (*current_warnings)->Add(text);
}

Warnings::Scope::Scope(const std::shared_ptr<Warnings>& warnings)
    : outer_(std::exchange(current_warnings, &warnings)) {}

Warnings::Scope::~Scope() { current_warnings = outer_; }

std::shared_ptr<Warnings> Warnings::Current() {
  return current_warnings != nullptr ? *current_warnings : nullptr;
}

void Warnings::Add(std::string_view text) {
  std::string value = AsHeaderValue(text);
  const std::lock_guard lock(mutex_);
  if (!value.empty() && texts_.size() < kCountMax && std::ranges::count(texts_, value) == 0)
    texts_.push_back(std::move(value));
}

std::vector<std::string> Warnings::Take() {
  const std::lock_guard lock(mutex_);
  return std::exchange(texts_, {});
}

}  // namespace asof::server
