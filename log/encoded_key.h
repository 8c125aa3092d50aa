// The identity of a resource, as bytes that sort in key order.
#ifndef ASOF_LOG_ENCODED_KEY_H_
#define ASOF_LOG_ENCODED_KEY_H_

#include <algorithm>
#include <compare>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/hash/hash.h"
#include "log/util/checksum.h"

namespace asof::log {

// A view of an EncodedKey that something else owns.
struct KeyView {
  std::string_view bytes;

  auto operator<=>(const KeyView&) const = default;

  // A hash for tables in memory. It differs from one process to the next, so it is never stored.
  size_t Hash() const { return absl::Hash<absl::string_view>()({bytes.data(), bytes.size()}); }
};

class EncodedKey {
 public:
  // LMDB's keys hold 511 bytes, and a row adds to the resource's key. So a longer key keeps only
  // this many bytes, which order it, followed by a digest of the whole key, which identifies it.
  static constexpr size_t kOrderedBytesMax = 466;

  // Every call makes a key, and few keys fit in a std::string without a heap allocation.
  using Bytes = absl::InlinedVector<char, 40>;

  EncodedKey() = default;
  explicit EncodedKey(KeyView key) : bytes_(key.bytes.size()) {
    key.bytes.copy(bytes_.data(), bytes_.size());
  }

  // Makes a key from bytes that sort in key order. No key's `ordered` bytes may be a prefix of
  // another key's.
  static EncodedKey FromOrderedBytes(std::string_view ordered) {
    if (ordered.size() <= kOrderedBytesMax) return EncodedKey(KeyView{ordered});
    return EncodedKey(KeyView{std::string(ordered.substr(0, kOrderedBytesMax)) + Digest(ordered)});
  }

  // Like FromOrderedBytes, for the bytes that `append` adds to the buffer that it is given.
  template <typename Append>
  static EncodedKey Build(const Append& append) {
    EncodedKey key;
    append(key.bytes_);
    if (key.bytes_.size() > kOrderedBytesMax) key = FromOrderedBytes(key.bytes());
    return key;
  }

  std::string_view bytes() const { return {bytes_.data(), bytes_.size()}; }
  operator KeyView() const { return {bytes()}; }  // NOLINT(google-explicit-constructor)

  auto operator<=>(const EncodedKey& other) const { return bytes() <=> other.bytes(); }
  bool operator==(const EncodedKey& other) const { return bytes() == other.bytes(); }

 private:
  Bytes bytes_;
};

// `keys` holds two sorted lists, of which the second starts at the index `second`. Replaces them
// with the first `limit` keys of their union.
inline void MergeKeys(std::vector<EncodedKey>& keys, size_t second, size_t limit) {
  std::inplace_merge(keys.begin(), keys.begin() + static_cast<ptrdiff_t>(second), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  keys.resize(std::min(keys.size(), limit));
}

// The keys whose bytes lie in [begin, end).
struct KeyRange {
  std::string begin;
  std::string end;

  static KeyRange All() {
    return {"", std::string(EncodedKey::kOrderedBytesMax + kDigestBytes + 1, '\xff')};
  }

  // The keys whose ordered bytes are `start`, then a byte from `first` to `last`, and then
  // anything. If `start` is longer than the part of a key that is kept in order, the range is
  // wider: it has all keys that agree with `start` in that part.
  static KeyRange After(std::string start, char first, char last) {
    if (start.size() < EncodedKey::kOrderedBytesMax)
      return {start + first, start + static_cast<char>(last + 1)};
    start.resize(EncodedKey::kOrderedBytesMax);
    return {start, start + std::string(kDigestBytes + 1, '\xff')};
  }

  bool operator==(const KeyRange&) const = default;
  bool empty() const { return begin >= end; }
  bool Contains(KeyView key) const { return key.bytes >= begin && key.bytes < end; }
  KeyRange Within(const KeyRange& other) const {
    return {std::max(begin, other.begin), std::min(end, other.end)};
  }
  void SkipPast(KeyView key) { begin.assign(key.bytes).push_back('\0'); }
  void EndAfter(KeyView key) {
    if (key.bytes < end) end.assign(key.bytes).push_back('\0');
  }
};

}  // namespace asof::log

#endif  // ASOF_LOG_ENCODED_KEY_H_
