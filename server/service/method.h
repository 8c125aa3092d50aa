// A method of a user's API, bound to the store. gRPC and HTTP both call these.
#ifndef ASOF_SERVER_SERVICE_METHOD_H_
#define ASOF_SERVER_SERVICE_METHOD_H_

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/store/local_store.h"
#include "core/text/asked_time.h"
#include "server/host/work.h"

namespace asof::server {

namespace pb = google::protobuf;

// The header that makes a read time-travel, and has the time of an answer.
inline constexpr std::string_view kTimeHeader = "asof-time";
// With "true", a node of a cluster answers from what it holds.
inline constexpr std::string_view kStaleHeader = "asof-stale";

// A call's result. Its messages are made one at a time, when the client has room for them.
struct Replies {
  std::optional<Time> time;  // Of the commit, or the one that repeats the read.
  std::function<absl::StatusOr<Step>(std::string& message)>
      next;                                 // A core::TimeSlice can pause it.
  std::function<size_t()> held_bytes = {};  // Where that can be far more than the request.
  // In place of `time`, where that is known only once the first message has been made.
  std::function<std::optional<Time>()> late_time = {};
};

Replies OneReply(std::optional<Time> time, std::string message);

namespace api {
struct JsonRequest;
}  // namespace api

// What a method has, besides its request.
struct Context {
  core::LocalStore& store;
  const Bounds& bounds;
  std::optional<Token> token;
  // These two come from the headers.
  std::optional<Time> at;
  WriteOptions options;
  std::shared_ptr<const api::JsonRequest> json = {};  // If the request came over HTTP.

  // The time to read at, where the request may have one too.
  absl::StatusOr<std::optional<Time>> At(std::optional<Time> in_request) const;
};

struct Method {
  Work work = Work::kLookup;
  bool needs_token = true;
  const core::Model* model = nullptr;  // The one that the token must reach, if any.
  bool reads_past = true;              // Unless it writes or subscribes.
  const core::MessagePlan* request = nullptr;
  const core::MessagePlan* response = nullptr;
  bool streams = false;
  bool takes_merge_patch = false;
  absl::Status refusal = {};  // If there is one, it is all that a call gets.

  // Otherwise it has one of these, which may wait on the disk. `write` is for Work::kWrite, and
  // either returns an error or calls `done` as a write's callback is called.
  std::function<absl::StatusOr<Replies>(const Context&, std::string_view)> open = {};
  std::function<absl::Status(const Context&, std::string_view, const Callback<Replies>& done)>
      write = {};
};

using MethodPtr = std::shared_ptr<const Method>;

// It gives this error to whoever may call it.
MethodPtr Refusal(absl::Status why, bool needs_token = true);

// A call's headers that start with "asof-", by their names in lower case.
using Headers = std::multimap<std::string, std::string>;
inline bool IsOwnHeader(std::string_view name) { return name.starts_with("asof-"); }

// A time that a caller has written. Any warning about it goes to the call.
absl::StatusOr<core::AskedTime> ReadTime(std::string_view text);

// The secret in an Authorization header, or nothing.
std::string_view BearerOf(std::string_view authorization);

absl::Status CheckAccess(const std::optional<Token>& token, const Method& method);
// A header that the method cannot honour is an error.
absl::Status ReadHeaders(const Headers& headers, const Method& method, Context& context);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_METHOD_H_
