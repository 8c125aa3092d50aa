// SHA-256, and the hashes of a Merkle tree as RFC 9162 defines them.
#ifndef ASOF_LOG_MERKLE_HASH_H_
#define ASOF_LOG_MERKLE_HASH_H_

#include <array>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "log/util/checksum.h"

namespace asof::log {

using Sha256 = std::array<char, kDigestBytes>;

inline std::string_view BytesOf(const Sha256& hash) { return {hash.data(), hash.size()}; }
inline std::string ToBytes(const Sha256& hash) { return std::string(BytesOf(hash)); }
// Returns nothing if `bytes` has another length.
std::optional<Sha256> ToSha256(std::string_view bytes);

// Hashes end to end, and back. The length of `bytes` must be a multiple of a hash's.
std::string JoinHashes(const std::vector<Sha256>& hashes);
std::vector<Sha256> SplitHashes(std::string_view bytes);

// These two hash their parts one after another.
Sha256 Sha256Of(std::initializer_list<std::string_view> parts);
Sha256 LeafHash(std::initializer_list<std::string_view> parts);

Sha256 NodeHash(const Sha256& left, const Sha256& right);

}  // namespace asof::log

#endif  // ASOF_LOG_MERKLE_HASH_H_
