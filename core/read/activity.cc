#include "core/read/activity.h"

#include <algorithm>
#include <utility>

#include "core/limits.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Once so many blocks have been read, a period reads more only while its sample is too small.
constexpr size_t kSampledBlocksMax = 512;
// A large commit counts as this many, since it may have to be read to make its outline. It counts
// the same if that is remembered, so that the same call gets the same answer.
constexpr size_t kBlocksPerLargeCommit = 4;

absl::StatusOr<std::vector<Time>> BoundsOfPeriods(const ActivityOptions& options) {
  const std::chrono::nanoseconds step = options.step;
  if (options.periods == 0 || options.periods > kPeriodsMax)
    return Invalid("`periods` is ", options.periods, ", and must be from 1 to ", kPeriodsMax);
  if (step.count() <= 0) return Invalid("`step` must be longer than zero");
  // A time or a length that was out of range has become the nearest one that can be held.
  if (step == std::chrono::nanoseconds::max()) return Invalid("`step` must be under 292 years");
  absl::Status outside = Invalid("the periods must lie within the years 1678 to 2261");
  if (options.since == Time::min()) return outside;
  std::vector<Time> bounds(options.periods + 1, options.since);
  for (size_t i = 1; i < bounds.size(); ++i) {
    if (bounds[i - 1] > Time::max() - step) return outside;
    bounds[i] = bounds[i - 1] + step;
  }
  return bounds;
}

}  // namespace

absl::StatusOr<ActivityMeter> ActivityMeter::Start(const CallContext& context,
                                                   std::shared_ptr<ReadView> view,
                                                   CommitQuery query,
                                                   const ActivityOptions& options) {
  ASOF_ASSIGN_OR_RETURN(std::vector<Time> bounds, BoundsOfPeriods(options));
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, view->journal().ReadHorizon());
  for (Time& bound : bounds) bound = std::max(std::min(bound, query.until), horizon.last.mark.time);
  return ActivityMeter(context, std::move(view), std::move(query), std::move(bounds));
}

ActivityMeter::ActivityMeter(const CallContext& context, std::shared_ptr<ReadView> view,
                             CommitQuery query, std::vector<Time> bounds)
    : context_(context),
      view_(std::move(view)),
      schema_(view_->schema()),
      query_(std::move(query)),
      bounds_(std::move(bounds)),
      journal_(log::JournalReader::Skimming(view_->journal())) {}

absl::StatusOr<std::vector<Period>> ActivityMeter::Finish() {
  while (samples_.size() + 1 < bounds_.size()) {
    samples_.emplace_back();
    ASOF_RETURN_IF_ERROR(ReadEnds(samples_.size() - 1));
    ASOF_RETURN_IF_ERROR(context_.Check());
  }
  while (idle_turns_++ < samples_.size()) {
    PeriodSample& sample = samples_[turn_++ % samples_.size()];
    if (blocks_read_ < kSampledBlocksMax ? sample.is_whole() : !sample.is_too_small()) continue;
    idle_turns_ = 0;
    ASOF_RETURN_IF_ERROR(ReadInLargestGap(sample));
    ASOF_RETURN_IF_ERROR(context_.Check());
  }
  std::vector<Period> periods;
  periods.reserve(samples_.size());
  for (const PeriodSample& sample : samples_) periods.push_back(sample.Figures());
  return periods;
}

size_t ActivityMeter::held_bytes() const {
  return journal_.held_bytes() + samples_.size() * sizeof(PeriodSample) +
         blocks_read_ * sizeof(PeriodSample::Portion);
}

absl::Status ActivityMeter::ReadEnds(size_t period) {
  const Time after = bounds_[period];
  const Time until = bounds_[period + 1];
  if (after == until || next_commit_ > until) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const log::Commit* first, journal_.FirstAfter(after));
  next_commit_ = first != nullptr ? first->mark.time : Time::max();
  if (next_commit_ > until) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const Time read, AddBlock(after, until, samples_[period]));
  ASOF_ASSIGN_OR_RETURN(const log::Commit* last, LastUpTo(until));
  if (last->mark.time == read) return absl::OkStatus();
  return AddBlock(read, until, samples_[period]).status();
}

absl::Status ActivityMeter::ReadInLargestGap(PeriodSample& sample) {
  const auto [before, after] = sample.LargestGap();
  const Time middle = before + (after - before) / 2;
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.FirstAfter(middle));
  if (commit == nullptr || commit->mark.time >= after) {
    ASOF_ASSIGN_OR_RETURN(commit, LastUpTo(middle));
  }
  if (commit->mark.time <= before)
    return view_->journal().file().Damaged(
        Cat("commit ", commit->mark.sequence + 1, " is missing"));
  return AddBlock(before, after - log::kTick, sample).status();
}

absl::StatusOr<const log::Commit*> ActivityMeter::LastUpTo(Time time) {
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.LastUpTo(time));
  if (commit == nullptr) return log::Overtaken();
  return commit;
}

absl::StatusOr<Time> ActivityMeter::AddBlock(Time after, Time until, PeriodSample& sample) {
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit,
                        journal_.FirstAfter(std::max(after, journal_.block_start() - log::kTick)));
  PeriodSample::Portion portion{
      .first = commit->mark, .last = commit->mark, .is_large = journal_.outline() != nullptr};
  while (commit->mark.time <= until) {
    const uint64_t writes = query_.CountWrites(schema_, journal_, *commit);
    portion.last = commit->mark;
    portion.commits += writes > 0 ? 1 : 0;
    portion.writes += writes;
    if (!journal_.holds_next()) break;
    ASOF_ASSIGN_OR_RETURN(commit, journal_.Next(portion.last));
  }
  sample.Add(portion);
  blocks_read_ += portion.is_large ? kBlocksPerLargeCommit : 1;
  return portion.last.time;
}

}  // namespace asof::core
