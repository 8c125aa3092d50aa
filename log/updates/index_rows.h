// The keys of the rows in the index's file. See docs/format.md.
#ifndef ASOF_LOG_UPDATES_INDEX_ROWS_H_
#define ASOF_LOG_UPDATES_INDEX_ROWS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "log/encoded_key.h"
#include "log/types.h"
#include "log/util/bytes.h"

namespace asof::log {

inline constexpr char kLayerFilterTag = 'b';
// A seek checksums the row before its answer. This empty row follows the filters, so that a seek
// for the first chunk does not have to checksum a whole filter.
inline constexpr std::string_view kAfterFiltersKey = "c";
inline constexpr char kSealedTag = 'c';
inline constexpr char kLayerBlockTag = 'd';
inline constexpr char kHeadTag = 'h';
inline constexpr std::string_view kFloorKey = "o";
inline constexpr std::string_view kProgressKey = "p";

// A row's key. It is built on the stack, because every read makes one.
class RowKey {
 public:
  RowKey(char tag, KeyView key) : RowKey(tag) { Append(key); }
  RowKey(char tag, KeyView key, Time time) : RowKey(tag, key) { Append(time); }
  RowKey(char tag, Time time) : RowKey(tag) { Append(time); }
  RowKey(char tag, Time time, KeyView key) : RowKey(tag, time) { Append(key); }

  std::string_view view() const { return {bytes_.data(), size_}; }

 private:
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): only `size_` bytes are ever read.
  explicit RowKey(char tag) { bytes_[0] = tag; }

  void Append(KeyView key) {
    size_ += key.bytes.copy(&bytes_[size_], bytes_.size() - 1 - sizeof(uint64_t));
  }

  void Append(Time time) {
    const uint64_t big_endian = __builtin_bswap64(ToNanos(time));
    std::memcpy(&bytes_[size_], &big_endian, sizeof(big_endian));
    size_ += sizeof(big_endian);
  }

  std::array<char, 511> bytes_;
  size_t size_ = 1;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_INDEX_ROWS_H_
