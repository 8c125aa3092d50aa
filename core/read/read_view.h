// What reads need of an open store.
#ifndef ASOF_CORE_READ_READ_VIEW_H_
#define ASOF_CORE_READ_READ_VIEW_H_

#include <utility>

#include "absl/status/status.h"
#include "asof/plans.h"
#include "core/catalog/catalog.h"
#include "core/proof/commit_tree.h"
#include "core/query/commit_watch.h"
#include "index/index.h"
#include "log/clock.h"
#include "log/journal/journal.h"
#include "log/util/memo.h"
#include "log/util/status.h"

namespace asof::core {

// The OUT_OF_RANGE for a time that was pruned.
inline absl::Status TooOld(Time time, Time oldest) {
  return absl::OutOfRangeError(Cat(FormatTime(time),
                                   " has been pruned: the oldest time that can be read is ",
                                   FormatTime(oldest)));
}

// What a large commit, given by its time, did to one model. Telling what it created from what it
// updated takes a lookup in the index for each of its updates.
using CountsMemo = log::Memo<std::pair<Time, ModelId>, ChangeCounts>;

// Thread-safe. A stream holds one by a shared pointer, which keeps the store open.
class ReadView {
 public:
  virtual ~ReadView() = default;

  virtual const log::Journal& journal() const = 0;
  virtual const index::Index& index() const = 0;
  virtual const Catalog& catalog() const = 0;
  const Schema& schema() const { return catalog().current(); }

  virtual log::MonotonicClock& clock() = 0;
  virtual CommitWatch& watch() = 0;
  virtual CountsMemo& large_counts() = 0;
  virtual CommitTree& commit_tree() = 0;

  // Whether any writer is another handle, whose commits wake nobody here.
  virtual bool read_only() const = 0;
  // Takes in what such a writer has committed. Every read starts with this.
  virtual absl::Status Refresh() = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_READ_VIEW_H_
