// Request ids. Each is stored as a resource of the hidden model 0, in the commit of the request
// that it names. So it is as durable as that commit, and a later commit in the same group sees it.
// See docs/format.md.
#ifndef ASOF_CORE_WRITE_REQUEST_ID_H_
#define ASOF_CORE_WRITE_REQUEST_ID_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/catalog/request_record.h"
#include "core/write/clock_guard.h"
#include "core/write/prepare.h"
#include "index/index.h"

namespace asof::core {

inline absl::Status CheckRequestIdLife(std::chrono::nanoseconds life) {
  if (life >= std::chrono::minutes(1) && life <= std::chrono::days(3653)) return absl::OkStatus();
  return Invalid("the life of a request id must be from a minute to ten years");
}

// A digest of what a request means, whatever order its bytes were in. It tells a retry from another
// request with the same id.
class Fingerprint {
 public:
  // These numbers go into stored fingerprints.
  enum class Call : uint8_t {
    kWrite = 0,
    kRevert = 1,
    kBatchUpdate = 2,
    kCommit = 3,
    kSome = 4,
    kDeleteAll = 5,
    kPlan = 6,
    kTag = 7,
  };

  Fingerprint(Call call, const WriteOptions& options);

  void Add(std::string_view bytes);
  void Add(const PreparedWrite& write);

  std::string Finish() const;

 private:
  void Add(const Precondition& precondition);

  std::string pending_;
};

// Returns the one part of an atomic call.
inline std::unique_ptr<RequestPart> OnlyPart(const WriteOptions& options, const Fingerprint& of) {
  return std::make_unique<RequestPart>(RequestPart{options.request_id, of.Finish()});
}

struct FirstResult {
  Time time;
  std::vector<absl::StatusOr<Time>> outcomes;
};

// Returns the result of the part's first try, or nothing if this is no retry. INVALID_ARGUMENT if
// the id was used for another request.
absl::StatusOr<std::optional<FirstResult>> Recall(const RequestPart& part,
                                                  const index::Index& index, ClockGuard& guard);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_REQUEST_ID_H_
