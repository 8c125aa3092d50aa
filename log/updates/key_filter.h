// A Bloom filter of keys. Its bytes are stored, so its hash and layout are part of the format.
#ifndef ASOF_LOG_UPDATES_KEY_FILTER_H_
#define ASOF_LOG_UPDATES_KEY_FILTER_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "log/encoded_key.h"
#include "log/util/bytes.h"
#include "log/util/checksum.h"

namespace asof::log {

// All of a key's bits lie in one word, so a lookup costs one cache miss. About one lookup in 70 is
// a false positive.
class KeyFilter {
 public:
  static uint64_t HashOf(KeyView key) { return Checksum(key.bytes, ""); }

  explicit KeyFilter(std::span<const uint64_t> hashes) : words_(hashes.size() / kKeysPerWord + 1) {
    for (const uint64_t hash : hashes) words_[WordOf(hash)] |= BitsOf(hash);
  }

  // Loads a stored filter. One with no bytes matches every key.
  explicit KeyFilter(std::string_view bytes) {
    words_.reserve(bytes.size() / sizeof(uint64_t));
    for (ByteReader reader(bytes); !reader.done();)
      words_.push_back(reader.LittleEndian(sizeof(uint64_t)));
    if (words_.empty()) words_.push_back(UINT64_MAX);
  }

  bool MayHave(uint64_t hash) const { return (~words_[WordOf(hash)] & BitsOf(hash)) == 0; }

  std::string_view bytes() const {
    return {reinterpret_cast<const char*>(words_.data()), words_.size() * sizeof(uint64_t)};
  }

 private:
  static constexpr size_t kKeysPerWord = 5;

  size_t WordOf(uint64_t hash) const { return (hash >> 32) * words_.size() >> 32; }

  static uint64_t BitsOf(uint64_t hash) {
    uint64_t bits = 0;
    for (int shift = 0; shift < 24; shift += 6) bits |= uint64_t{1} << (hash >> shift & 63);
    return bits;
  }

  std::vector<uint64_t> words_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_KEY_FILTER_H_
