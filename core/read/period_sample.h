// The commits of one period that have been read, and what they say of the rest.
#ifndef ASOF_CORE_READ_PERIOD_SAMPLE_H_
#define ASOF_CORE_READ_PERIOD_SAMPLE_H_

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "asof/log.h"
#include "log/types.h"

namespace asof::core {

// The journal is read a block at a time, starting with the period's first and last. Commits are
// numbered with no gaps, so the number of those in between is known without reading them:
//
//   read      1 to 400                 5001 to 5400                 9801 to 9900
//   unread               4,600 commits               4,400 commits
//
// The next block is taken from the largest gap, which spreads the sample evenly over the commits,
// however they bunch in time. Once no gap is left, the figures are exact.
class PeriodSample {
 public:
  // Consecutive commits, all of one block.
  struct Portion {
    log::Mark first;
    log::Mark last;
    uint64_t commits = 0;  // Only those that wrote what was asked about.
    uint64_t writes = 0;
    bool is_large = false;  // Whether it is one large commit.
  };

  void Add(const Portion& portion);

  bool is_whole() const;
  // Whether it is too small to go by, or the period too short to be worth an estimate.
  bool is_too_small() const;
  // The times of the two commits on either side of the largest gap. It must not be whole.
  std::pair<Time, Time> LargestGap() const;

  Period Figures() const;

 private:
  // The number of unread commits just before this portion, which is not the first.
  uint64_t GapBefore(size_t portion) const;
  size_t CountLarge() const;

  std::vector<Portion> portions_;  // Oldest first.
  uint64_t read_commits_ = 0;      // Whatever they wrote.
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_PERIOD_SAMPLE_H_
