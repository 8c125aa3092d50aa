// Choosing the times of one resource's versions.
#ifndef ASOF_CORE_READ_VERSION_TIMES_H_
#define ASOF_CORE_READ_VERSION_TIMES_H_

#include <chrono>
#include <optional>

#include "absl/status/statusor.h"
#include "core/query/cursors.h"

namespace asof::core {

// The versions in (after, until], where `until` is a time that the clock has settled.
struct VersionQuery {
  log::Time after;
  log::Time until;
  bool newest_first = false;
  std::optional<std::chrono::nanoseconds> step = {};  // As in HistoryOptions.
};

// It seeks to the ends of the span, and of each step, so the versions that it leaves out cost
// nothing.
class VersionTimes {
 public:
  // The index has the versions after `floor`. `base` is the time of the one before those, if the
  // journal's base has it.
  VersionTimes(const index::Index& index, const log::EncodedKey& key, log::Time floor,
               std::optional<log::Time> base, const VersionQuery& query);

  const log::EncodedKey& key() const { return every_.key(); }

  absl::StatusOr<std::optional<log::Time>> Next();

  // For versions that are read newest first: goes on with the last one at or before `time`.
  void SkipBackTo(log::Time time);

 private:
  absl::StatusOr<std::optional<log::Time>> NextOfAll();
  absl::StatusOr<std::optional<log::Time>> NextOfSteps();
  // The oldest or newest version that is left, of those up to `until`.
  absl::StatusOr<std::optional<log::Time>> FindEnd(log::Time until, bool newest) const;

  const index::Index* index_;
  log::Time floor_;
  std::optional<log::Time> base_;  // Only while it has yet to be returned or passed.
  VersionQuery rest_;
  TimeCursor every_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_VERSION_TIMES_H_
