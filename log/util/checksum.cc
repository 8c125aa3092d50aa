#include "log/util/checksum.h"

#include <openssl/sha.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace asof::log {

uint64_t Checksum(std::string_view key, std::string_view value) {
  return SeededChecksum(value.size(), key, value);
}

uint64_t SeededChecksum(uint64_t seed, std::string_view key, std::string_view value) {
  return XXH3_64bits(value.data(), value.size()) ^
         XXH3_64bits_withSeed(key.data(), key.size(), seed);
}

std::string Digest(std::string_view bytes) {
  static_assert(kDigestBytes == SHA256_DIGEST_LENGTH);
  std::string digest(kDigestBytes, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(),
         reinterpret_cast<unsigned char*>(digest.data()));
  return digest;
}

}  // namespace asof::log
