// Pausing a long scan, so that a server's worker can serve others in between.
#ifndef ASOF_CORE_QUERY_TIME_SLICE_H_
#define ASOF_CORE_QUERY_TIME_SLICE_H_

#include "absl/status/status.h"
#include "core/steady.h"

namespace asof::core {

// While one lives, a scan on its thread that has passed over a row after `end` returns
// Turn::Over(). That is no failure: the scan has lost nothing, and the next call goes on with it.
class TimeSlice {
 public:
  explicit TimeSlice(Steady::time_point end) { end_ = end; }
  TimeSlice(const TimeSlice&) = delete;
  TimeSlice& operator=(const TimeSlice&) = delete;
  ~TimeSlice() { end_ = kNever; }

  static absl::Status Over() { return absl::UnavailableError("the scan's turn is over"); }
  static absl::Status Check() {
    return end_ != kNever && Steady::now() > end_ ? Over() : absl::OkStatus();
  }

 private:
  static inline thread_local Steady::time_point end_ = kNever;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_TIME_SLICE_H_
