// What a server tells the store about the call that it is serving.
#ifndef ASOF_CORE_QUERY_CALL_CONTEXT_H_
#define ASOF_CORE_QUERY_CALL_CONTEXT_H_

#include <atomic>
#include <functional>
#include <utility>

#include "absl/status/status.h"
#include "core/query/freshness.h"
#include "core/steady.h"
#include "log/util/status.h"

namespace asof::core {

inline absl::Status CallCancelled() { return absl::CancelledError("the call was cancelled"); }
inline absl::Status CallExpired() { return absl::DeadlineExceededError("the call's time ran out"); }

// A call's deadline, cancellation, time slice and freshness. One thread uses it at a time, but any
// may cancel it.
class CallContext {
 public:
  // For the library's own calls, which are never stopped or paused. Nothing ever changes it.
  static CallContext& None() {
    static CallContext none;
    return none;
  }

  void set_deadline(Steady::time_point deadline) { deadline_ = deadline; }
  void Cancel() { is_cancelled_.store(true, std::memory_order_relaxed); }

  // A scan pauses once `end` has passed, so that its worker can serve other calls in between.
  void StartTimeSlice(Steady::time_point end) { slice_end_ = end; }

  // A scan calls this after each row, and returns any error.
  absl::Status Check() const {
    if (is_cancelled_.load(std::memory_order_relaxed)) return CallCancelled();
    if (slice_end_ == kNever && deadline_ == kNever) return absl::OkStatus();
    const Steady::time_point now = Steady::now();
    if (now > deadline_) return CallExpired();
    return now > slice_end_ ? kPause.Mark(absl::UnavailableError("the time slice is over"))
                            : absl::OkStatus();
  }

  // A pause is no failure: the scan has lost nothing, and goes on when it is called again.
  static bool IsPause(const absl::Status& status) { return kPause.IsCauseOf(status); }

  // A subscription that has caught up calls this once a commit may have given it more. It must be
  // quick, and must not use the store.
  void set_on_news(std::function<void()> on_news) { on_news_ = std::move(on_news); }
  const std::function<void()>& on_news() const { return on_news_; }

  Freshness& freshness() { return freshness_; }

 private:
  static constexpr Cause kPause{"asof/pause"};

  Steady::time_point deadline_ = kNever;
  Steady::time_point slice_end_ = kNever;
  std::atomic<bool> is_cancelled_ = false;
  Freshness freshness_;
  std::function<void()> on_news_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_CALL_CONTEXT_H_
