// Integers and strings as bytes.
#ifndef ASOF_LOG_BYTES_H_
#define ASOF_LOG_BYTES_H_

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "log/types.h"

namespace asof::log {

inline void AppendVarint(uint64_t value, std::string& out) {
  for (; value >= 0x80; value >>= 7) out.push_back(static_cast<char>(value | 0x80));
  out.push_back(static_cast<char>(value));
}

inline void AppendSized(std::string_view bytes, std::string& out) {
  AppendVarint(bytes.size(), out);
  out.append(bytes);
}

// Big-endian numbers sort as bytes the way they sort as numbers.
inline void AppendBigEndian(uint64_t value, size_t width, auto& out) {
  for (size_t i = width; i-- > 0;) out.push_back(static_cast<char>(value >> (8 * i)));
}

inline void AppendLittleEndian(uint64_t value, size_t width, std::string& out) {
  for (size_t i = 0; i < width; ++i) out.push_back(static_cast<char>(value >> (8 * i)));
}

// For the times of commits, which are never negative.
inline uint64_t ToNanos(Time time) {
  return static_cast<uint64_t>(time.time_since_epoch().count());
}
inline Time FromNanos(uint64_t nanos) { return Time(std::chrono::nanoseconds(nanos)); }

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
    // With no branch on its length, which for times and counters is hard to predict.
    if (uint64_t word = 0; end_ - at_ >= static_cast<ptrdiff_t>(sizeof(word))) {
      std::memcpy(&word, at_, sizeof(word));
      if (const uint64_t ends = ~word & 0x8080808080808080) {
        at_ += std::countr_zero(ends) / 8 + 1;
        word &= ends ^ (ends - 1);
        word = (word & 0x007f007f007f007f) | (word & 0x7f007f007f007f00) >> 1;
        word = (word & 0x00003fff00003fff) | (word & 0x3fff00003fff0000) >> 2;
        return (word & 0x0fffffff) | (word & 0x0fffffff00000000) >> 4;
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
  const char* at_;
  const char* end_;
  bool ok_ = true;
};

inline void AppendMark(Mark mark, std::string& out) {
  AppendVarint(ToNanos(mark.time), out);
  AppendVarint(mark.sequence, out);
}

inline Mark ReadMark(ByteReader& reader) { return {FromNanos(reader.Varint()), reader.Varint()}; }

}  // namespace asof::log

#endif  // ASOF_LOG_BYTES_H_
