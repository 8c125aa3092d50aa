// GetActivity: how much was written in each of some equal periods.
#ifndef ASOF_CORE_READ_ACTIVITY_H_
#define ASOF_CORE_READ_ACTIVITY_H_

#include <cstddef>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/log.h"
#include "core/query/call_context.h"
#include "core/read/commit_walk.h"
#include "core/read/period_sample.h"

namespace asof::core {

// It reads the first and last blocks of each period. Then the periods take turns to read one more,
// until all are whole or a fixed number of blocks has been read.
class ActivityMeter {
 public:
  // Of `query`, it uses only the model, and `until` as the time of the read.
  static absl::StatusOr<ActivityMeter> Start(const CallContext& context,
                                             std::shared_ptr<ReadView> view, CommitQuery query,
                                             const ActivityOptions& options);

  // If the context pauses it, call it again.
  absl::StatusOr<std::vector<Period>> Finish();

  Time at() const { return query_.until; }
  size_t held_bytes() const;

 private:
  ActivityMeter(const CallContext& context, std::shared_ptr<ReadView> view, CommitQuery query,
                std::vector<Time> bounds);

  absl::Status ReadEnds(size_t period);
  absl::Status ReadInLargestGap(PeriodSample& sample);
  // Adds the commits in (after, until] of the block that the journal has just read from. Returns
  // the time of the last of them.
  absl::StatusOr<Time> AddBlock(Time after, Time until, PeriodSample& sample);
  // For a time at or before which there is known to be a commit.
  absl::StatusOr<const log::Commit*> LastUpTo(Time time);

  const CallContext& context_;
  std::shared_ptr<ReadView> view_;
  const Schema& schema_;
  CommitQuery query_;
  // Period i is (bounds_[i], bounds_[i + 1]]. All lie within the history that is kept.
  std::vector<Time> bounds_;
  log::JournalReader journal_;

  std::vector<PeriodSample> samples_;  // For the periods whose ends have been read.
  Time next_commit_;                   // No commit after those periods is earlier than this.
  size_t blocks_read_ = 0;
  size_t turn_ = 0;
  size_t idle_turns_ = 0;  // How many periods in a row have read nothing in their turn.
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_ACTIVITY_H_
