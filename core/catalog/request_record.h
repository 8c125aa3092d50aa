// The stored form of a request id's record. See docs/format.md.
#ifndef ASOF_CORE_CATALOG_REQUEST_RECORD_H_
#define ASOF_CORE_CATALOG_REQUEST_RECORD_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/time.h"
#include "log/encoded_key.h"

namespace asof::core {

inline constexpr size_t kFingerprintBytes = 16;

// One part of a request that has an id. A call that is not atomic is made in parts, and each part
// has a record of its own. An atomic call has only part 0.
struct RequestPart {
  std::string id;
  std::string fingerprint;
  uint64_t number = 0;
  bool is_only_part = true;

  log::EncodedKey Key() const;

  // Returns the payload to store. `outcomes` are those of the part's writes, if the call is not
  // atomic. An atomic call has one only if its writes were all skipped: the time that it returned.
  std::string Record(const std::vector<absl::StatusOr<Time>>& outcomes) const;
};

struct RequestRecord {
  RequestPart part;
  std::vector<absl::StatusOr<Time>> outcomes;

  static absl::StatusOr<RequestRecord> Decode(log::KeyView key, std::string_view payload);
};

log::EncodedKey RequestKey(std::string_view id, uint64_t part);

}  // namespace asof::core

#endif  // ASOF_CORE_CATALOG_REQUEST_RECORD_H_
