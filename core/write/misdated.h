// Which commits may have been dated by a clock that was behind. Such commits look older than they
// are.
#ifndef ASOF_CORE_WRITE_MISDATED_H_
#define ASOF_CORE_WRITE_MISDATED_H_

#include <map>

#include "log/directory.h"

namespace asof::core {

// For each period in which the clock was behind, this holds the last commit before the period, and
// a time by which the clock was right again. For example, after {March 1: March 9}, a commit dated
// March 2 may really be from March 9, so it counts as 30 days old only on April 8.
//
// A writer saves the periods in the store's directory, for the next process. Not thread-safe.
class Misdated {
 public:
  static constexpr Time kStillBehind = Time::max();

  explicit Misdated(const log::Directory& directory);

  // Records that the commits after `commit` may be misdated, and were really made by `until`.
  void Add(Time commit, Time until);
  bool is_still_behind() const;
  // Moves the end of each period that ends at `limit` or later back to `now`. Such an end is
  // kStillBehind, or was read from a clock that was ahead.
  void EndBy(Time now, Time limit);

  // Returns the latest time, up to `cutoff`, before which all commits were really made before
  // `cutoff`.
  Time Limit(Time cutoff) const;

 private:
  void Save() const;

  const log::Directory& directory_;
  std::map<Time, Time> ends_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_MISDATED_H_
