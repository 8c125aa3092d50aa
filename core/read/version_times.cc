#include "core/read/version_times.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "log/util/status.h"

namespace asof::core {

VersionTimes::VersionTimes(const index::Index& index, const log::EncodedKey& key, log::Time floor,
                           std::optional<log::Time> base, const VersionQuery& query)
    : index_(&index),
      floor_(floor),
      base_(base > query.after ? base : std::nullopt),
      rest_(query),
      every_(index, key, std::max(query.after, floor), query.until, query.newest_first) {}

absl::StatusOr<std::optional<log::Time>> VersionTimes::Next() {
  return rest_.step ? NextOfSteps() : NextOfAll();
}

void VersionTimes::SkipBackTo(log::Time time) {
  rest_.until = time;
  every_ = TimeCursor(*index_, key(), std::max(rest_.after, floor_), time, true);
}

absl::StatusOr<std::optional<log::Time>> VersionTimes::NextOfAll() {
  if (!base_ || rest_.newest_first) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<log::Time> time, every_.Next());
    if (time) return time;
  }
  return std::exchange(base_, std::nullopt);
}

absl::StatusOr<std::optional<log::Time>> VersionTimes::NextOfSteps() {
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::Time> time,
                        FindEnd(rest_.until, rest_.newest_first));
  if (!time) return std::nullopt;
  const std::chrono::nanoseconds step = *rest_.step;
  const log::Time start((*time - log::kTick).time_since_epoch() / step * step);
  if (rest_.newest_first) {
    rest_.until = start;
    if (base_ > start) base_.reset();
    return time;
  }
  const log::Time end = start + std::min(step, rest_.until - start);
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::Time> last, FindEnd(end, true));
  rest_.after = end;
  base_.reset();
  return last;
}

absl::StatusOr<std::optional<log::Time>> VersionTimes::FindEnd(log::Time until, bool newest) const {
  if (base_ && !newest) return base_;
  ASOF_ASSIGN_OR_RETURN(
      const std::vector<log::Time> times,
      index_->FindTimes(key(), {std::max(rest_.after, floor_), until, newest, 1}));
  return times.empty() ? base_ : std::optional(times.front());
}

}  // namespace asof::core
