// Which call of which client a write is, so that the client's retry writes nothing twice.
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

// A client's writes must be submitted in the order of their numbers, retries aside.
struct Origin {
  std::string client;  // If it is empty, nothing is remembered.
  uint64_t call = 0;
  bool is_retry = false;
  // For a client that can turn to another node of a cluster. Once one of its writes has found no
  // leader, this is set, and the later ones on that connection fail too, so that none overtakes it.
  std::shared_ptr<std::atomic<bool>> turned_away = {};
};

}  // namespace asof::internal

namespace asof::core {

using internal::Origin;

inline std::optional<Origin> OriginOf(const WriteOptions& options) {
  return options.origin != nullptr ? std::optional(*options.origin) : std::nullopt;
}

// Each client is one resource of model 0, which all its commits replace with their serials. That is
// far cheaper than a request id: it makes no new key, and outside a cluster only a retry reads it.
struct Serial {
  // It stands for no write, and says that all of the call has been tried.
  static constexpr uint64_t kPastLastItem = std::numeric_limits<uint32_t>::max();

  uint64_t call = 0;
  uint64_t item = 0;  // Of a call that is not atomic.

  std::string Record() const;
  static Serial Decode(std::string_view record);
  auto operator<=>(const Serial&) const = default;
};

log::EncodedKey ClientKey(std::string_view client);
// Nothing, if that key of model 0 is a request id's.
std::optional<std::string_view> ClientOf(log::KeyView key);

// Finds what became of first tries, staged ones included. Retries come in order, so it starts each
// search where the last one ended.
class SerialFinder {
 public:
  struct Found {
    Serial serial;
    Time time;
  };

  SerialFinder(const index::Index& index, const log::Journal& journal)
      : index_(index), journal_(journal) {}

  // The client's first commit whose serial is `wanted` or later.
  absl::StatusOr<std::optional<Found>> FirstFrom(std::string_view client, Serial wanted);

  // Whether there is such a commit.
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
