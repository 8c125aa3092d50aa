// Encoding integers and strings as bytes, and reading them back.
#ifndef ASOF_LOG_UTIL_BYTES_H_
#define ASOF_LOG_UTIL_BYTES_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace asof::log {

template <typename Number>
Number LoadNumber(const char* bytes) {
  Number number{};
  std::memcpy(&number, bytes, sizeof(number));
  return number;
}

// Like a.compare(b), without calling memcmp, since the call costs more than comparing short keys.
[[gnu::always_inline]] inline int CompareBytes(std::string_view a, std::string_view b) {
  constexpr size_t kWord = sizeof(uint64_t);
  const size_t common = std::min(a.size(), b.size());
  if (common < kWord) return a.compare(b);
  // The last word may overlap the one before.
  for (size_t i = 0;; i = std::min(i + kWord, common - kWord)) {
    const auto x = LoadNumber<uint64_t>(a.data() + i);
    const auto y = LoadNumber<uint64_t>(b.data() + i);
    if (x != y) return __builtin_bswap64(x) < __builtin_bswap64(y) ? -1 : 1;
    if (i + kWord == common)
      return static_cast<int>(a.size() > b.size()) - static_cast<int>(a.size() < b.size());
  }
}

inline void AppendVarint(uint64_t value, std::string& out) {
  for (; value >= 0x80; value >>= 7) out.push_back(static_cast<char>(value | 0x80));
  out.push_back(static_cast<char>(value));
}

// The Put functions write at `at`, where there must be room, and return the end of what they wrote.
inline constexpr size_t kVarintBytesMax = 10;
inline char* PutVarint(uint64_t value, char* at) {
  for (; value >= 0x80; value >>= 7) *at++ = static_cast<char>(value | 0x80);
  *at = static_cast<char>(value);
  return at + 1;
}
inline char* PutSized(std::string_view bytes, char* at) {
  at = PutVarint(bytes.size(), at);
  return at + bytes.copy(at, bytes.size());
}

inline void AppendSized(std::string_view bytes, std::string& out) {
  AppendVarint(bytes.size(), out);
  out.append(bytes);
}

// Big-endian numbers sort the same way as bytes and as numbers, so keys use them.
inline void AppendBigEndian(uint64_t value, size_t width, auto& out) {
  for (size_t i = width; i-- > 0;) out.push_back(static_cast<char>(value >> (8 * i)));
}

inline void AppendLittleEndian(uint64_t value, size_t width, std::string& out) {
  for (size_t i = 0; i < width; ++i) out.push_back(static_cast<char>(value >> (8 * i)));
}

// Reads bytes front to back. A read past the end gives zero or nothing, ends the input and clears
// ok(), so that a caller can decode a whole record and check once.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : at_(bytes.data()), end_(at_ + bytes.size()) {}

  bool ok() const { return ok_; }
  bool done() const { return at_ == end_; }
  const char* position() const { return at_; }
  std::string_view rest() const { return {at_, static_cast<size_t>(end_ - at_)}; }

  [[gnu::always_inline]] uint64_t Varint() {
    if (at_ != end_ && static_cast<uint8_t>(*at_) < 0x80) return static_cast<uint8_t>(*at_++);
    // This path has no branch on the varint's length, which is hard to predict for times and
    // counters.
    if (uint64_t word = 0; end_ - at_ >= static_cast<ptrdiff_t>(sizeof(word))) {
      std::memcpy(&word, at_, sizeof(word));
      if (const uint64_t ends = ~word & 0x8080808080808080) {
        at_ += std::countr_zero(ends) / 8 + 1;
        return JoinSevens(word & (ends ^ (ends - 1)));
      }
      // An absolute time takes nine bytes.
      if (end_ - at_ > 8 && static_cast<uint8_t>(at_[8]) < 0x80) {
        at_ += 9;
        return JoinSevens(word) | uint64_t{static_cast<uint8_t>(at_[-1])} << 56;
      }
    }
    uint64_t value = 0;
    for (int shift = 0; shift < 64 && at_ != end_; shift += 7) {
      const auto byte = static_cast<uint8_t>(*at_++);
      value |= static_cast<uint64_t>(byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    Fail();
    return 0;
  }

  [[gnu::always_inline]] std::string_view Bytes(uint64_t size) {
    if (size > static_cast<uint64_t>(end_ - at_)) {
      Fail();
      return {};
    }
    const std::string_view bytes(at_, size);
    at_ += size;
    return bytes;
  }

  [[gnu::always_inline]] std::string_view Sized() { return Bytes(Varint()); }

  uint64_t BigEndian(size_t width) {
    uint64_t value = 0;
    for (const char byte : Bytes(width)) value = value << 8 | static_cast<uint8_t>(byte);
    return value;
  }

  [[gnu::always_inline]] uint64_t LittleEndian(size_t width) {
    uint64_t value = 0;
    const std::string_view bytes = Bytes(width);
    for (size_t i = bytes.size(); i-- > 0;) value = value << 8 | static_cast<uint8_t>(bytes[i]);
    return value;
  }

  void Fail() {
    ok_ = false;
    at_ = end_;
  }

 private:
  // Joins the low seven bits of each byte of `word` into one number.
  [[gnu::always_inline]] static uint64_t JoinSevens(uint64_t word) {
    word = (word & 0x007f007f007f007f) | (word & 0x7f007f007f007f00) >> 1;
    word = (word & 0x00003fff00003fff) | (word & 0x3fff00003fff0000) >> 2;
    return (word & 0x0fffffff) | (word & 0x0fffffff00000000) >> 4;
  }

  const char* at_;
  const char* end_;
  bool ok_ = true;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UTIL_BYTES_H_
