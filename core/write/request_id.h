// Request ids. Each is kept as a resource of model 0, in the commit that it stands for, so it is as
// durable as that commit, and a later one in the same group sees it. See docs/format.md.
#ifndef ASOF_CORE_WRITE_REQUEST_ID_H_
#define ASOF_CORE_WRITE_REQUEST_ID_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/write/clock_guard.h"
#include "core/write/prepare.h"
#include "index/index.h"

namespace asof::core {

inline constexpr size_t kFingerprintBytes = 16;

inline constexpr std::chrono::hours kRequestIdLife{24};

// Whether what was noted at `time` need no longer be remembered.
inline bool IsForgotten(Time time, Time now) { return now - time > kRequestIdLife; }

// A digest of what a request means, however its bytes were ordered.
class Fingerprint {
 public:
  // The values are stored.
  enum class Call : uint8_t {
    kWrite = 0,
    kRevert = 1,
    kBatchUpdate = 2,
    kCommit = 3,
    kSome = 4,
    kDeleteAll = 5
  };

  Fingerprint(Call call, const WriteOptions& options);

  void Add(std::string_view bytes);
  void Add(const PreparedWrite& write);

  std::string Finish() const;

 private:
  void Add(const Precondition& precondition);

  std::string pending_;
};

// A call that is not atomic is made in parts, and each part is remembered by itself.
struct RequestPart {
  std::string id;
  std::string fingerprint;
  uint64_t number = 0;
  bool is_only_part = true;

  log::EncodedKey Key() const;

  // `outcomes` are those of a part that is not atomic.
  std::string Record(const std::vector<absl::StatusOr<Time>>& outcomes) const;
};

struct RequestRecord {
  RequestPart part;
  std::vector<absl::StatusOr<Time>> outcomes;

  static absl::StatusOr<RequestRecord> Decode(log::KeyView key, std::string_view payload);
};

struct FirstResult {
  Time time;
  std::vector<absl::StatusOr<Time>> outcomes;
};

// Nothing, if this is no retry. INVALID_ARGUMENT if the id is another request's.
absl::StatusOr<std::optional<FirstResult>> Recall(const RequestPart& part,
                                                  const index::Index& index, ClockGuard& guard);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_REQUEST_ID_H_
