// Identifies a write by its client and call number, so that the client's retry writes nothing
// twice.
#ifndef ASOF_CORE_WRITE_ORIGIN_H_
#define ASOF_CORE_WRITE_ORIGIN_H_

#include <atomic>
#include <compare>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "asof/writes.h"
#include "index/index.h"
#include "log/encoded_key.h"

namespace asof::internal {

// A client's writes must be submitted in the order of their call numbers, except for retries.
struct Origin {
  std::string client;  // The client's id. If it is empty, nothing is remembered of the write.
  uint64_t call = 0;
  bool is_retry = false;
  // A flag that all writes on one connection share, if the client can turn to another node of a
  // cluster. It is set once one of those writes has found no leader. The later ones then fail too,
  // so that none overtakes the write that the client will retry elsewhere.
  std::shared_ptr<std::atomic<bool>> turned_away = {};
};

}  // namespace asof::internal

namespace asof::core {

using internal::Origin;

inline std::optional<Origin> OriginOf(const WriteOptions& options) {
  return options.origin != nullptr ? std::optional(*options.origin) : std::nullopt;
}

// A serial says which of a client's writes a commit holds. Each client is one resource of the
// hidden model 0, and each of its commits replaces that resource with the commit's serial. The
// resource's history then shows which calls were made, and when. That is far cheaper than a request
// id: it makes no new key, and outside a cluster only a retry reads it.
struct Serial {
  // An item number that stands for no write. It records that the whole call has been tried.
  static constexpr uint64_t kPastLastItem = std::numeric_limits<uint32_t>::max();

  uint64_t call = 0;
  uint64_t item = 0;  // The write's place among the items of a call that is not atomic.

  std::string Record() const;
  static Serial Decode(std::string_view record);
  auto operator<=>(const Serial&) const = default;
};

log::EncodedKey ClientKey(std::string_view client);
// Returns the client id in a key of model 0, or nothing if it is of another kind of record.
std::optional<std::string_view> ClientOf(log::KeyView key);

// Finds out whether the first try of a retried write was committed, counting staged commits.
// Retries come in order, so each search starts where the last one ended.
class SerialFinder {
 public:
  struct Found {
    Serial serial;
    Time time;
  };

  SerialFinder(const index::Index& index, const log::Journal& journal)
      : index_(index), journal_(journal) {}

  // Returns the client's first commit whose serial is `wanted` or later.
  absl::StatusOr<std::optional<Found>> FirstFrom(std::string_view client, Serial wanted);

  // Whether the client has a commit whose serial is `wanted` or later.
  absl::StatusOr<bool> Reaches(std::string_view client, Serial wanted);

 private:
  absl::StatusOr<std::optional<Found>> At(Time time) const;
  absl::StatusOr<std::optional<Found>> LastOf(std::string_view client);

  const index::Index& index_;
  const log::Journal& journal_;
  log::EncodedKey key_;
  std::optional<Found> last_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_ORIGIN_H_
