// Checksums and digests.
#ifndef ASOF_LOG_UTIL_CHECKSUM_H_
#define ASOF_LOG_UTIL_CHECKSUM_H_

#include <cstdint>
#include <string>
#include <string_view>

namespace asof::log {

// The XXH3 checksum of a row. It covers the key too, so a sound value under the wrong key fails it.
uint64_t Checksum(std::string_view key, std::string_view value);
// Likewise, for a value that also belongs with a number.
uint64_t SeededChecksum(uint64_t seed, std::string_view key, std::string_view value);

inline constexpr size_t kDigestBytes = 32;

// SHA-256. Use it where two inputs that users choose must never collide.
std::string Digest(std::string_view bytes);

}  // namespace asof::log

#endif  // ASOF_LOG_UTIL_CHECKSUM_H_
