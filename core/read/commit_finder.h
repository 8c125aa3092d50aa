// Finding the commits in a span of time that may have changed certain keys.
#ifndef ASOF_CORE_READ_COMMIT_FINDER_H_
#define ASOF_CORE_READ_COMMIT_FINDER_H_

#include <cstddef>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "core/query/cursors.h"
#include "log/journal/journal.h"

namespace asof::core {

// If the keys are few, it merges their own change times from the index, and so costs what they
// changed. Otherwise it reads the journal through.
class CommitFinder {
 public:
  CommitFinder(const index::Index& index, const log::Journal& journal)
      : index_(index), journal_(journal) {}

  // Starts on (after, until], where `until` is no later than the last commit.
  absl::Status Open(const std::vector<log::KeyRange>& ranges, log::Time after, log::Time until);

  // In time order, and null at the end. A commit lasts until the next call.
  absl::StatusOr<const log::Commit*> Next();

  size_t held_bytes() const;

 private:
  using Due = std::pair<log::Time, size_t>;  // A cursor's next time, and its position.

  absl::StatusOr<const log::Commit*> NextInJournal();
  absl::Status OpenCursors(const std::vector<log::KeyRange>& ranges, log::Time after,
                           size_t keys_max);
  absl::Status Advance(size_t cursor);

  const index::Index& index_;
  log::JournalReader journal_;
  log::Mark read_;  // The journal has been read up to here.
  log::Time until_;
  std::vector<TimeCursor> cursors_;
  std::priority_queue<Due, std::vector<Due>, std::greater<>> due_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_COMMIT_FINDER_H_
