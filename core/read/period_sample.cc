#include "core/read/period_sample.h"

#include <algorithm>
#include <cmath>

namespace asof::core {
namespace {

constexpr size_t kPortionsMin = 3;
// A period of so few commits is always read whole. One that has a large commit gets as many
// portions, to tell whether such commits are common in it.
constexpr size_t kFewCommits = 16;

// Some portions together, as a model for commits that were not read.
struct PortionSum {
  void Add(const PeriodSample::Portion& portion) {
    size += portion.last.sequence - portion.first.sequence + 1;
    commits += portion.commits;
    writes += portion.writes;
  }

  uint64_t size = 0;
  uint64_t commits = 0;
  uint64_t writes = 0;
};

}  // namespace

void PeriodSample::Add(const Portion& portion) {
  const auto place = std::ranges::partition_point(
      portions_, [&](const Portion& each) { return each.first.time < portion.first.time; });
  portions_.insert(place, portion);
  read_commits_ += portion.last.sequence - portion.first.sequence + 1;
}

bool PeriodSample::is_whole() const {
  return portions_.empty() ||
         portions_.back().last.sequence - portions_.front().first.sequence < read_commits_;
}

bool PeriodSample::is_too_small() const {
  if (is_whole() || portions_.size() >= kFewCommits) return false;
  return portions_.size() < kPortionsMin || CountLarge() > 0 ||
         portions_.back().last.sequence - portions_.front().first.sequence < kFewCommits;
}

size_t PeriodSample::CountLarge() const {
  return static_cast<size_t>(std::ranges::count(portions_, true, &Portion::is_large));
}

uint64_t PeriodSample::GapBefore(size_t portion) const {
  return portions_[portion].first.sequence - portions_[portion - 1].last.sequence - 1;
}

std::pair<Time, Time> PeriodSample::LargestGap() const {
  size_t largest = 1;
  for (size_t i = 2; i < portions_.size(); ++i) {
    if (GapBefore(i) > GapBefore(largest)) largest = i;
  }
  return {portions_[largest - 1].last.time, portions_[largest].first.time};
}

// A gap is taken to be like the portions on either side of it. But one sync of a million resources
// says nothing of the small commits around it, so large commits are scaled up only where they make
// a quarter of the sample, and then by the average of the whole period.
Period PeriodSample::Figures() const {
  const bool large_are_common = 4 * CountLarge() >= portions_.size();
  PortionSum read;
  PortionSum typical;
  for (const Portion& portion : portions_) {
    read.Add(portion);
    if (large_are_common || !portion.is_large) typical.Add(portion);
  }
  double commits = 0;
  double writes = 0;
  for (size_t i = 1; i < portions_.size(); ++i) {
    PortionSum like;
    like.Add(portions_[i - 1]);
    like.Add(portions_[i]);
    if (large_are_common || portions_[i - 1].is_large || portions_[i].is_large) like = typical;
    const double scale = static_cast<double>(GapBefore(i)) / static_cast<double>(like.size);
    commits += scale * static_cast<double>(like.commits);
    writes += scale * static_cast<double>(like.writes);
  }
  return {read.commits + static_cast<uint64_t>(std::round(commits)),
          read.writes + static_cast<uint64_t>(std::round(writes)), !is_whole()};
}

}  // namespace asof::core
