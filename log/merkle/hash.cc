#include "log/merkle/hash.h"

// OpenSSL 3 deprecates these functions for its EVP ones, which allocate for each hash. For inputs
// as short as a tree's, that doubles the time.
#include <openssl/sha.h>

#include <utility>
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

namespace asof::log {
namespace {

// Short parts are gathered first, since a call of SHA256_Update costs more than copying them.
Sha256 HashAfter(std::string_view prefix, std::initializer_list<std::string_view> parts) {
  SHA256_CTX state;
  SHA256_Init(&state);
  std::array<char, 4 * size_t{SHA256_CBLOCK}> gathered;
  size_t size = prefix.copy(gathered.data(), prefix.size());
  for (const std::string_view part : parts) {
    if (part.size() <= gathered.size() - size) {
      size += part.copy(gathered.data() + size, part.size());
    } else {
      SHA256_Update(&state, gathered.data(), std::exchange(size, 0));
      SHA256_Update(&state, part.data(), part.size());
    }
  }
  SHA256_Update(&state, gathered.data(), size);
  Sha256 hash;
  SHA256_Final(reinterpret_cast<unsigned char*>(hash.data()), &state);
  return hash;
}

}  // namespace

std::optional<Sha256> ToSha256(std::string_view bytes) {
  Sha256 hash;
  if (bytes.size() != hash.size()) return std::nullopt;
  bytes.copy(hash.data(), hash.size());
  return hash;
}

std::string JoinHashes(const std::vector<Sha256>& hashes) {
  std::string bytes;
  for (const Sha256& hash : hashes) bytes.append(BytesOf(hash));
  return bytes;
}

std::vector<Sha256> SplitHashes(std::string_view bytes) {
  std::vector<Sha256> hashes;
  for (; !bytes.empty(); bytes.remove_prefix(kDigestBytes))
    bytes.copy(hashes.emplace_back().data(), kDigestBytes);
  return hashes;
}

Sha256 Sha256Of(std::initializer_list<std::string_view> parts) { return HashAfter({}, parts); }

Sha256 LeafHash(std::initializer_list<std::string_view> parts) {
  return HashAfter({"\0", 1}, parts);
}

Sha256 NodeHash(const Sha256& left, const Sha256& right) {
  return HashAfter("\1", {BytesOf(left), BytesOf(right)});
}

}  // namespace asof::log

#pragma GCC diagnostic pop
