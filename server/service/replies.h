// A call's result, which is made a message at a time.
#ifndef ASOF_SERVER_SERVICE_REPLIES_H_
#define ASOF_SERVER_SERVICE_REPLIES_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "asof/time.h"

namespace asof::server {

// What came of asking a result for its next message. Only a subscription is ever caught up.
enum class Step : uint8_t { kItem, kEnd, kCaughtUp };

// The engine asks for a message only when the client has room for it, so a slow client costs no
// memory. One thread at a time calls these functions.
struct Replies {
  // The commit's time, or the time that repeats the read.
  std::optional<Time> time;
  // Makes the next message. If the call's CallContext pauses it, it is called again.
  std::function<absl::StatusOr<Step>(std::string& message)> next;
  // The memory that the result holds now, where that can be far more than the request.
  std::function<size_t()> held_bytes = {};
  // In place of `time`, for a call whose time is not final until its first message is made.
  std::function<std::optional<Time>()> late_time = {};
  // Whether `next` is quick and reads nothing, so that the committer's thread may call it.
  bool in_memory = false;

  // A subscription that has caught up is asked again when its context has news, and after so long
  // with none.
  std::chrono::nanoseconds poll_interval = std::chrono::nanoseconds::max();
  // Where a subscription that has caught up would resume.
  std::function<std::string()> idle_position = {};
};

inline Replies OneReply(std::optional<Time> time, std::string message) {
  return {time, [one = std::optional(std::move(message))](std::string& out) mutable {
            if (!one) return Step::kEnd;
            out = *std::exchange(one, std::nullopt);
            return Step::kItem;
          }};
}

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_REPLIES_H_
