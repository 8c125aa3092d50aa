// What a method is given besides its request, whichever protocol brought the call.
#ifndef ASOF_SERVER_SERVICE_CONTEXT_H_
#define ASOF_SERVER_SERVICE_CONTEXT_H_

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/store/served_store.h"
#include "core/text/asked_time.h"
#include "server/host/options.h"
#include "server/host/work.h"
#include "server/service/warnings.h"

namespace asof::server {

struct JsonRequest;

// The context lasts only while the method starts. What its references refer to lasts as long as the
// call, so the method's replies and callbacks may keep those.
struct Context {
  // Returns PERMISSION_DENIED if the caller's token is limited to other models.
  absl::Status Reach(const core::Model& model) const;

  // Turns the author that a write names into the one that the history is to keep, and checks that
  // the caller may give the write a time, if it has one.
  absl::Status Authorize(WriteOptions& write) const;

  // Parses a time or a `tag:NAME` that the caller has written, and warns if it is ambiguous.
  absl::StatusOr<core::AskedTime> ReadTime(std::string_view text) const;

  // For a request that has fields for what the headers can say too. The two must agree.
  absl::StatusOr<std::optional<Time>> At(std::optional<Time> in_request) const;
  absl::StatusOr<WriteOptions> Options(WriteOptions in_request) const;

  // The store as this call sees it, with the call's deadline, cancellation, time slice and
  // freshness.
  core::ServedStore& store;
  const Bounds& bounds;
  const Caller& caller;
  Warnings& warnings;

  // These come from the headers.
  std::optional<Time> at = {};
  std::optional<Time> resume = {};
  WriteOptions options = {};      // Its author is signed.
  std::string named_author = {};  // The author before it was signed.

  std::shared_ptr<const JsonRequest> json = {};  // Null, unless the request was JSON.
};

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_CONTEXT_H_
