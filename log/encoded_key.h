// The identity of a resource, as bytes that sort in key order.
#ifndef ASOF_LOG_ENCODED_KEY_H_
#define ASOF_LOG_ENCODED_KEY_H_

#include <compare>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include "log/checksum.h"

namespace asof::log {

// An EncodedKey that something else owns.
struct KeyView {
  std::string_view bytes;

  auto operator<=>(const KeyView&) const = default;
};

class EncodedKey {
 public:
  // LMDB keys hold 511 bytes, and a chunk's row adds a tag and a time to the key. So a longer key
  // keeps this many bytes, which order it, and a digest of the whole, which identifies it.
  static constexpr size_t kOrderedBytesMax = 466;

  EncodedKey() = default;
  explicit EncodedKey(KeyView key) : bytes_(key.bytes) {}

  // No key's `ordered` bytes may be a prefix of another's.
  static EncodedKey FromOrderedBytes(std::string ordered) {
    if (ordered.size() > kOrderedBytesMax) {
      ordered.replace(kOrderedBytesMax, std::string::npos, Digest(ordered));
    }
    EncodedKey key;
    key.bytes_ = std::move(ordered);
    return key;
  }

  const std::string& bytes() const { return bytes_; }
  operator KeyView() const { return {bytes_}; }  // NOLINT(google-explicit-constructor)
  auto operator<=>(const EncodedKey&) const = default;

 private:
  std::string bytes_;
};

// The keys whose bytes lie in [begin, end).
struct KeyRange {
  std::string begin;
  std::string end;

  static KeyRange All() {
    return {"", std::string(EncodedKey::kOrderedBytesMax + kDigestBytes + 1, '\xff')};
  }

  // The keys whose ordered bytes are `start`, then a byte from `first` to `last`, and then
  // anything. Past the bytes that a long key keeps, it has all that agree so far.
  static KeyRange After(std::string start, char first, char last) {
    if (start.size() < EncodedKey::kOrderedBytesMax)
      return {start + first, start + static_cast<char>(last + 1)};
    start.resize(EncodedKey::kOrderedBytesMax);
    return {start, start + std::string(kDigestBytes + 1, '\xff')};
  }

  bool Contains(KeyView key) const { return key.bytes >= begin && key.bytes < end; }
  void SkipPast(KeyView key) { begin.assign(key.bytes).push_back('\0'); }
};

}  // namespace asof::log

#endif  // ASOF_LOG_ENCODED_KEY_H_
