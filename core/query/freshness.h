// Finding out whether a node of a cluster holds all that a read needs.
#ifndef ASOF_CORE_QUERY_FRESHNESS_H_
#define ASOF_CORE_QUERY_FRESHNESS_H_

#include <algorithm>
#include <optional>

#include "absl/status/status.h"
#include "asof/time.h"

namespace asof::core {

// A read that is made within Try fails if it needs commits that the node may lack, and leaves a
// note of which. Its caller can then wait for those with no thread, and try again.
class Freshness {
 public:
  // The node holds every commit up to `fixed_until`. Returns whether `read` had all that it needed.
  template <typename Read>
  bool Try(Time fixed_until, const Read& read) {
    until_ = std::max(until_, fixed_until);
    lacks_ = false;
    is_trying_ = true;
    read();
    is_trying_ = false;
    return !lacks_;
  }

  // The time that the last try lacked, or nothing for the present.
  std::optional<Time> lacked() const { return lacked_; }

  // The node has caught up with that time, and with the present too.
  void NoteRefreshed() {
    has_present_ = true;
    until_ = std::max(until_, lacked_.value_or(until_));
  }

  // For a read at `at`, or of the present, that is about to start. Outside Try it always passes.
  absl::Status Check(const std::optional<Time>& at, Time last_commit) {
    if (!is_trying_ || (at ? *at <= std::max(last_commit, until_) : has_present_))
      return absl::OkStatus();
    lacks_ = true;
    // The node may only be behind, which is cheaper to put right than to have a time fixed.
    lacked_ = has_present_ ? at : std::nullopt;
    return absl::UnavailableError("this node may not hold that time yet");
  }

 private:
  Time until_;
  bool is_trying_ = false;
  bool has_present_ = false;
  bool lacks_ = false;
  std::optional<Time> lacked_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_FRESHNESS_H_
