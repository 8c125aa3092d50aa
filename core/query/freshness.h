// Finding out whether a node of a cluster holds all that a read needs.
#ifndef ASOF_CORE_QUERY_FRESHNESS_H_
#define ASOF_CORE_QUERY_FRESHNESS_H_

#include <algorithm>
#include <optional>

#include "absl/status/status.h"
#include "asof/time.h"

namespace asof::core {

// A read that is tried under one fails if it needs more, and leaves a note of what. Its caller can
// then wait for that with no thread, and try again.
class Freshness {
 public:
  // Returns whether `read` had all that it needed.
  template <typename Read>
  bool Try(Time fixed_until, const Read& read) {
    until_ = std::max(until_, fixed_until);
    lacks_ = false;
    current_ = this;
    read();
    current_ = nullptr;
    return !lacks_;
  }

  // The time that the last try lacked, or nothing for the present.
  std::optional<Time> lacked() const { return lacked_; }

  // The node has taken that in, and the present with it.
  void NoteRefreshed() {
    has_present_ = true;
    until_ = std::max(until_, lacked_.value_or(until_));
  }

  // For a read that is about to start.
  static absl::Status Check(const std::optional<Time>& at, Time last_commit) {
    Freshness* const known = current_;
    if (known == nullptr ||
        (at ? *at <= std::max(last_commit, known->until_) : known->has_present_))
      return absl::OkStatus();
    known->lacks_ = true;
    // The node may only be behind, which is cheaper to put right than to have a time fixed.
    known->lacked_ = known->has_present_ ? at : std::nullopt;
    return absl::UnavailableError("this node may not hold that time yet");
  }

 private:
  static inline thread_local Freshness* current_ = nullptr;

  Time until_;
  bool has_present_ = false;
  bool lacks_ = false;
  std::optional<Time> lacked_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_FRESHNESS_H_
